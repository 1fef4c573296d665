// The state of one card's virtual machine. Translated code reads its first fields directly.
import { toHex } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import type { CardPort, SecureChannelPort } from "./card-port.ts";
import { NEGATIVE_SIZE, Raised, THROWN } from "./exceptions.ts";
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
/** The Java stack in 16-bit words, several times a real card's. */
export const STACK_WORDS = 4096;
/** Of that stack, for a change of owner, which takes several JavaScript frames. */
const SWITCH_WORDS = 24;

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
  readonly exchange?: Exchange;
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
  thrown = NULL;
  /** The cause in words, if `thrown` came from the runtime. */
  thrownDetail = "";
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
    return this.heap.allocate(blankObject(type, this.owner, clear, length));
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
    const { owner: before, previous, stack } = this;
    if (owner.context !== before.context) this.previous = before;
    this.#enter(owner);
    this.stack += SWITCH_WORDS;
    try {
      this.spend(100);
      return work();
    } finally {
      this.#enter(before);
      this.previous = previous;
      this.stack = stack;
    }
  }

  /** Calls a method from the runtime or the API, on behalf of `owner`. No argument is an int. */
  call(
    owner: Owner,
    method: Method | undefined,
    result: Result,
    ...values: (HeapObject | number)[]
  ): unknown {
    const kinds = values.map((value) => (typeof value === "number" ? "s" : "a")).join("");
    const code = this.program.code(method, kinds, result);
    return this.as(owner, () => code(this as never, ...(values as never[])));
  }

  /** Gives the Java exception behind what JavaScript caught. Anything else is thrown on. */
  caught(error: unknown): HeapObject {
    if (error instanceof Raised) {
      this.thrown = this.temporary(error.className);
      this.thrown.data[0] = error.reason;
      this.thrownDetail = error.message;
    } else if (error !== THROWN) {
      throw error;
    }
    // Unwinding costs as much as thousands of instructions.
    this.spend(5000);
    return this.thrown;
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
    const hint = "Mend the applet. The card answers again after a reset.";
    return this.card.memory.halt(new CardletError("applet-ran-away", message, { hint }));
  }

  #enter(owner: Owner): void {
    this.owner = owner;
    this.context = owner.context;
    // Every context may use the APDU buffer, and this keeps it on the fast path.
    this.buffer.key = owner.context + Shape.Bytes;
  }
}
