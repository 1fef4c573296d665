// The four invocations. A call states the kinds of its arguments and of its result, and its site
// holds the callee to them.
import type { Method, Result } from "../../link/types.ts";
import { type Emitter, type Group, op, type Selector, wrap } from "../emitter.ts";

/** What a call into the API costs at least. Bytecode pays for itself. */
const API_WORK = 50;

function takeArguments(e: Emitter, words: number): { kinds: string; texts: string[] } {
  const values = e.frame.popValues(words);
  if (values.some(({ word }) => typeof word === "number")) throw e.fail("passes a return address");
  return { kinds: values.map(({ word }) => word).join(""), texts: values.map(({ text }) => text) };
}

/** The API gives booleans as they are, so its results are wrapped. */
function finish(e: Emitter, call: string, result: Result, maybeApi = true): void {
  e.mark();
  if (result === "void" || result === "never") e.line(`${call};`);
  else e.frame.compute(result, result !== "a" && maybeApi ? wrap[result](call) : call);
  if (result === "never") e.stop();
}

function callDirectly(e: Emitter, method: Method, hasReceiver: boolean): void {
  const signature = e.calls.signatureOf(method);
  if (signature === undefined) throw e.fail("calls no method");
  const { kinds, texts } = takeArguments(e, signature.words);
  const [first = ""] = texts;
  const receiver = method.native ? method.receiver : undefined;
  if ((hasReceiver || receiver) && !kinds.startsWith("a")) throw e.fail("calls on no object");
  // The API trusts `this`, so it is checked here whatever the instruction.
  if (receiver) texts[0] = `instance(vm,${e.place},${first},${e.bind(receiver)})`;
  else if (hasReceiver) texts[0] = `notNull(${first})`;
  if (method.native) e.line(`vm.fuel-=${API_WORK};`);
  const site = e.bind(e.calls.site(method, kinds, signature.result));
  finish(e, `${site}.code(${["vm", ...texts].join()})`, signature.result, method.native);
}

function dispatch(e: Emitter, selector: Selector, statedWords?: number): void {
  const signature = e.calls.signatureOf(selector);
  const words = statedWords ?? signature?.words;
  if (words === undefined) {
    // No class has the method, so there is no object to call it on.
    finish(e, "notNull(NULL)", "never");
    return;
  }
  const result = signature?.result ?? "never";
  const { kinds, texts } = takeArguments(e, words);
  const [receiver = ""] = texts;
  if (!kinds.startsWith("a")) throw e.fail("calls on no object");
  if (selector.type.slot === 0) e.line(`vm.fuel-=${API_WORK};`);
  const site = e.bind(e.calls.site(selector, kinds, result));
  const asLastTime = `${receiver}.type===${site}.type&&${receiver}.owner===vm.owner`;
  const code = `(${asLastTime}?${site}.code:${site}.find(vm,${receiver}))`;
  finish(e, `${code}(${["vm", ...texts].join()})`, result);
}

export const calls: Group = [
  op(139, "invokevirtual", "U", (e, constant) => {
    const selector = e.constant(constant, "virtual method");
    if (selector.type.isInterface) throw e.fail("calls an interface as a class");
    dispatch(e, selector);
  }),
  op(140, "invokespecial", "U", (e, constant) =>
    callDirectly(e, e.constant(constant, "static method", "super method").method, true),
  ),
  op(141, "invokestatic", "U", (e, constant) =>
    callDirectly(e, e.constant(constant, "static method").method, false),
  ),
  op(142, "invokeinterface", "uUu", (e, words, constant, token) => {
    const { type } = e.constant(constant, "class");
    if (!type.isInterface) throw e.fail("calls a class as an interface");
    dispatch(e, { type, token }, words);
  }),
];
