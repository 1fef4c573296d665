// The state of one card's virtual machine. Translated code reads its first fields directly.
import { toHex } from "../platform/bytes.ts";
import {
  AppletFault,
  CALLERS,
  IN_RUNTIME,
  STACK_WORDS,
  type StackTrace,
  stackTrace,
  SWITCH_WORDS,
  type Trail,
} from "./call-stack.ts";
import type { CardPort, SecureChannelPort } from "./card-port.ts";
import { isBadCode, NEGATIVE_SIZE, Raised, THROWN } from "./exceptions.ts";
import { BUFFER_SIZE, type Exchange } from "./exchange.ts";
import { Heap } from "./heap/heap.ts";
import {
  blankObject,
  Clear,
  describeOwner,
  type HeapObject,
  NULL,
  type Owner,
  RUNTIME,
} from "./heap/object.ts";
import {
  ARRAY_OF,
  type CapPackage,
  type Code,
  type JavaType,
  type Method,
  type Result,
  Shape,
} from "./link/types.ts";

/** The work of one call into an applet, in bytes of bytecode. A real card would need many minutes. */
export const MAX_WORK = 500_000_000;

/** The code on a card. */
export interface CardCode {
  readonly packages: readonly CapPackage[];
  /** A class of the API, by its simple name. */
  type(name: string): JavaType;
  /** `method` as a function, if it takes values of these kinds and gives that result. */
  code(method: Method | undefined, parameters: string, result: Result): Code;
}

/** Why the runtime has called into an applet. */
export interface Activity {
  /** The applet that is selected, or being installed or deleted. */
  readonly applet: Owner;
  readonly channel: number;
  /** The channel of the command, which differs for MANAGE CHANNEL. */
  readonly origin: number;
  readonly selecting?: boolean;
  readonly reselecting?: boolean;
  /** During `process`. */
  readonly exchange?: Exchange | undefined;
  readonly installing?: boolean;
  /** The security domain's own, while it hands the applet a STORE DATA. */
  readonly secureChannel?: SecureChannelPort;
}

export class Machine {
  context = RUNTIME.context;
  /** The work that is left. */
  fuel = MAX_WORK;
  /** The words of the Java stack that are in use. */
  stack = 0;
  /** Whose object the running method belongs to. */
  owner = RUNTIME;
  /** The owner before the last switch of context. */
  previous = RUNTIME;
  /** The place that was marked last. */
  at = IN_RUNTIME;
  /** Where the leaf was called, if that place is in one. */
  leafCaller = IN_RUNTIME;
  /** The latest exception. `detail` is its cause in words, if it came from the runtime. */
  thrown:
    { readonly object: HeapObject; readonly detail: string; readonly trail: Trail } | undefined;
  activity: Activity = { applet: RUNTIME, channel: 0, origin: 0 };
  deletionRequested = false;
  /** Of the last method whose result SensitiveResult can check. */
  result: unknown;
  /** What the API's objects keep in RAM, such as a PIN's validated flag. A reset empties it. */
  session = new WeakMap<HeapObject, unknown>();
  program: CardCode;
  readonly card: CardPort;
  readonly heap: Heap;
  /** Each package's static fields, by its slot. */
  readonly statics: (HeapObject | undefined)[] = [];
  /** By their AID in hex. */
  readonly applets = new Map<string, HeapObject>();
  readonly buffer = blankObject(ARRAY_OF.byte, RUNTIME, Clear.OnReset, BUFFER_SIZE);
  readonly #temporaries = new Map<string, HeapObject>();
  readonly #permanent = new Map<string, HeapObject>();

  constructor(card: CardPort, program: CardCode) {
    this.card = card;
    this.program = program;
    this.heap = new Heap(card);
  }

  /** A new object of the running applet. Only an array takes a length. */
  create(type: JavaType, length = 0, clear: Clear = Clear.Never): HeapObject {
    if (length < 0) throw NEGATIVE_SIZE;
    this.spend(500 + 8 * (length + type.references));
    const object = this.heap.allocate(blankObject(type, this.owner, clear, length));
    const { installing = false } = this.activity;
    this.card.instruments?.meter?.allocated(
      object.size,
      installing ? undefined : this.stackTrace().frames[0],
    );
    return object;
  }

  /** The runtime's one instance of an exception class, or of APDU. */
  temporary(name: string): HeapObject {
    let object = this.#temporaries.get(name);
    if (object === undefined) {
      object = blankObject(this.program.type(name), RUNTIME, Clear.OnReset);
      this.#temporaries.set(name, object);
    }
    return object;
  }

  /** The runtime's one object for this AID, of one of the classes in PERMANENT_ENTRY_POINTS. */
  aidObject(aid: Uint8Array, name = "AID"): HeapObject {
    const key = `${name} ${toHex(aid)}`;
    let object = this.#permanent.get(key);
    if (object === undefined) {
      object = blankObject(this.program.type(name), RUNTIME, Clear.Never);
      object.references[0] = blankObject(ARRAY_OF.byte, RUNTIME, Clear.Never, aid.length);
      object.reference(0).data.set(aid);
      this.#permanent.set(key, object);
    }
    return object;
  }

  /** Runs `work` on behalf of `owner`, in its context (6.1.2). */
  as<T>(owner: Owner, work: () => T): T {
    const { owner: before, previous, stack, at } = this;
    if (owner.context !== before.context) this.previous = before;
    this.#enter(owner);
    try {
      this.#pushFrame();
      return work();
    } catch (error) {
      throw this.#located(error);
    } finally {
      this.#enter(before);
      this.previous = previous;
      this.stack = stack;
      this.at = at;
    }
  }

  /** For the API's own recursion, which takes from the Java stack. `work` runs no bytecode. */
  nested<T>(work: () => T): T {
    const { stack, at } = this;
    try {
      this.#pushFrame();
      return work();
    } finally {
      this.stack = stack;
      this.at = at;
    }
  }

  /** Calls a method from the runtime or the API, on behalf of `owner`. No argument is an int. */
  call(
    owner: Owner,
    method: Method | undefined,
    result: Result,
    ...values: (HeapObject | number)[]
  ): unknown {
    let kinds = "";
    for (const value of values) kinds += typeof value === "number" ? "s" : "a";
    const code = this.program.code(method, kinds, result);
    return this.as(owner, () => code(this as never, ...(values as never[])));
  }

  mark(place: number): void {
    if (place < 0 && this.at >= 0) this.leafCaller = this.at;
    this.at = place;
  }

  /** Of where the applet is now, unless another trail is given. */
  stackTrace(trail = this.#trail()): StackTrace {
    return stackTrace(trail, this.program.packages, this.card);
  }

  /** Gives what JavaScript is to throw for this exception. */
  raise(object: HeapObject, detail = ""): Error {
    this.thrown = { object, detail, trail: this.#trail() };
    return THROWN;
  }

  /** Gives the Java exception behind what JavaScript caught. Anything else is thrown on. */
  caught(error: unknown): HeapObject {
    const located = this.#located(error);
    if (located !== THROWN) throw located;
    // Unwinding costs as much as thousands of instructions.
    this.spend(10_000);
    return this.thrown?.object ?? NULL;
  }

  spend(work: number): void {
    this.fuel -= work;
    if (this.fuel < 0 || this.stack > STACK_WORDS) this.runAway();
  }

  runAway(): never {
    const cause =
      this.stack > STACK_WORDS
        ? "its calls nest deeper than the stack allows, as in an endless recursion"
        : "it did more work than one command may, as in an endless loop";
    const message = `the card is mute: ${describeOwner(this.activity.applet)} ran away, and ${cause}`;
    const { frames, hint = "" } = this.stackTrace();
    const where = frames[0] === undefined ? "" : `It was at ${frames[0]}. `;
    const trace = { frames, hint: `${where}The card answers again after a reset. ${hint}`.trim() };
    return this.card.memory.halt(new AppletFault("applet-ran-away", message, trace));
  }

  #pushFrame(): void {
    CALLERS[this.stack] = this.at;
    this.at = IN_RUNTIME;
    this.stack += SWITCH_WORDS;
    this.spend(100);
  }

  #trail(): Trail {
    const { at, leafCaller, stack } = this;
    return { at, leafCaller, stack, callers: CALLERS.slice(0, stack) };
  }

  /** Notes where a failure arose, before the stack is unwound. */
  #located(error: unknown): unknown {
    if (error instanceof Raised) {
      const object = this.temporary(error.className);
      object.data[0] = error.reason;
      return this.raise(object, error.message);
    }
    if (error instanceof AppletFault || !isBadCode(error)) return error;
    return new AppletFault(error.code, error.message, { ...this.stackTrace(), hint: error.hint });
  }

  #enter(owner: Owner): void {
    this.owner = owner;
    this.context = owner.context;
    // Every context may use the APDU buffer, and this keeps it on the fast path.
    this.buffer.key = owner.context + Shape.Bytes;
  }
}
