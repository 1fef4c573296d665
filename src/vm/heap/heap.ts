// Allocation, writes and transactions: Java Card Runtime Environment 3.0.5, chapters 5 and 7.
import type { CardMemory, CardPort } from "../card-port.ts";
import type { Meter } from "../instruments.ts";
import { SystemException, TransactionException } from "../exceptions.ts";
import { Clear, type Data, type HeapObject, LOCKED_KEY, NOBODY, NULL, NULL_KEY } from "./object.ts";

/** The persistent memory that an object takes beyond its values, also a transient one. */
const HEADER = 8;
/** The bytes that one transaction may change, as on a JCOP4. */
const COMMIT_CAPACITY = 5120;
/** What a write takes of that capacity beyond its bytes: where they go. */
const JOURNAL_ENTRY = 4;
/** What one installation may write in all, apart from filling its own new objects. */
const INSTALL_CAPACITY = 256 * 1024;

const FULL = SystemException.NO_RESOURCE.because("persistent memory is full");
const NO_RAM = SystemException.NO_TRANSIENT_SPACE.because("transient memory is full");

export class Heap {
  readonly objects = new Set<HeapObject>();
  /** Whether an applet has begun a transaction. */
  inTransaction = false;
  readonly commitCapacity: number;
  unusedCapacity: number;
  readonly #transients = new Set<HeapObject>();
  readonly #memory: CardMemory;
  readonly #ram: CardPort["ram"];
  readonly #meter: Meter | undefined;
  #selected = 0;
  /** Within `atomically`. */
  #isAtomic = false;
  #installation: { readonly made: Set<HeapObject>; capacity: number } | undefined;
  /** The RAM of the global arrays that applets have made during this call. */
  #borrowed = 0;

  constructor({ memory, ram, profile, instruments }: CardPort) {
    this.commitCapacity = this.unusedCapacity = profile?.commitCapacity ?? COMMIT_CAPACITY;
    this.#meter = instruments?.meter;
    this.#memory = memory;
    this.#ram = ram;
  }

  /** The bytes that one atomic write may have. */
  get largestWrite(): number {
    return this.commitCapacity - JOURNAL_ENTRY;
  }

  /** Puts a new object on the heap, as one write. */
  allocate(object: HeapObject): HeapObject {
    const [persistent, transient] = costs(object);
    if (persistent > this.#memory.free) throw FULL;
    if (transient > this.#ram.free) throw NO_RAM;
    this.#write(() => {
      this.admit(object);
      this.#installation?.made.add(object);
      this.#memory.onRollback(() => this.#evict(object));
    });
    return object;
  }

  /** Takes in an object that the card already had. */
  admit(object: HeapObject): void {
    this.#account(object, 1);
    this.objects.add(object);
    if (object.clear !== Clear.Never) this.#transients.add(object);
    this.#setKey(object);
  }

  /** As one write. */
  delete(doomed: readonly HeapObject[]): void {
    if (doomed.length === 0) return;
    this.#write(() => {
      for (const object of doomed) {
        const { owner } = object;
        this.#evict(object);
        this.#memory.onRollback(() => this.admit(Object.assign(object, { owner })));
      }
    });
  }

  /** Takes RAM for a global array. Nothing can keep one, so `release` gives it back. */
  borrow(array: HeapObject): HeapObject {
    const bytes = HEADER + array.size;
    if (bytes > this.#ram.free) throw NO_RAM;
    this.#ram.take(bytes);
    this.#borrowed += bytes;
    return array;
  }

  release(): void {
    this.#ram.take(-this.#borrowed);
    this.#borrowed = 0;
  }

  /** Writes an element or a cell, atomically. */
  set(object: HeapObject, index: number, value: number): void {
    const { data } = object;
    if (object.clear !== Clear.Never) {
      data[index] = value;
      return;
    }
    const memory = this.#memory;
    if (memory.inTransaction && this.#journals(object, data.BYTES_PER_ELEMENT)) {
      const before = object.get(index);
      memory.onRollback(() => (data[index] = before));
    }
    const done = memory.writable(1);
    if (done === 1) data[index] = value;
    memory.wrote(done);
  }

  setReference(object: HeapObject, index: number, value: HeapObject): void {
    const { references } = object;
    const store = (): void => void (references[index] = value.isNull ? NULL : value);
    if (object.clear !== Clear.Never) {
      store();
      return;
    }
    if (this.#memory.inTransaction && this.#journals(object, 2)) {
      const before = object.reference(index);
      this.#memory.onRollback(() => (references[index] = before));
    }
    this.#write(store);
  }

  /** Writes several elements or cells, all or none. 7.2: that too needs the commit buffer. */
  setAll(object: HeapObject, index: number, values: ArrayLike<number>): void {
    const { data } = object;
    if (object.clear !== Clear.Never || values.length === 0) {
      put(data, index, values);
      return;
    }
    const bytes = values.length * data.BYTES_PER_ELEMENT;
    if (!this.#memory.inTransaction) {
      if (bytes > this.largestWrite) throw TransactionException.BUFFER_FULL;
    } else if (this.#journals(object, bytes)) {
      const before = data.slice(index, index + values.length);
      this.#memory.onRollback(() => data.set(before, index));
    }
    this.#write(() => data.set(values, index));
  }

  /** Outside any transaction. Each value is a write of its own, so the power can fail between two. */
  setNonAtomic(object: HeapObject, index: number, values: ArrayLike<number>): void {
    const { data } = object;
    if (object.clear !== Clear.Never || values.length === 0) {
      put(data, index, values);
      return;
    }
    const done = this.#memory.writable(values.length);
    data.set(done === values.length ? values : Array.from(values).slice(0, done), index);
    this.#memory.wrote(done);
  }

  /** Makes the writes of `change` one transaction, or a part of the one that is open. */
  atomically<T>(change: () => T): T {
    const before = this.#isAtomic;
    this.#isAtomic = true;
    try {
      return this.#memory.transaction(change);
    } finally {
      this.#isAtomic = before;
    }
  }

  /** 3.1: all of an installation is one transaction, beyond the commit capacity. */
  install<T>(change: () => T): T {
    this.#installation = { made: new Set(), capacity: INSTALL_CAPACITY };
    try {
      return this.#memory.transaction(change);
    } finally {
      this.#installation = undefined;
    }
  }

  begin(): void {
    if (this.inTransaction) throw TransactionException.IN_PROGRESS;
    this.inTransaction = true;
    this.#memory.begin();
  }

  commit(): void {
    this.#endTransaction();
    this.#memory.commit();
  }

  abort(): void {
    this.#endTransaction();
    this.#memory.abort();
  }

  /** 6.1.5: CLEAR_ON_DESELECT arrays are open only while their context is the selected one. */
  select(context: number): void {
    if (context === this.#selected) return;
    this.#selected = context;
    for (const object of this.#transients) this.#setKey(object);
  }

  /** Clears the CLEAR_ON_DESELECT arrays of a context, or with none given, every transient one. */
  clear(context?: number): void {
    for (const { clear, owner, data, references } of this.#transients) {
      if (context === undefined || (clear === Clear.OnDeselect && owner.context === context)) {
        data.fill(0);
        references.fill(NULL);
      }
    }
  }

  #endTransaction(): void {
    if (!this.inTransaction) throw TransactionException.NOT_IN_PROGRESS;
    this.inTransaction = false;
    this.unusedCapacity = this.commitCapacity;
  }

  /** Takes room in the journal. False if a rollback would remove the whole object anyway. */
  #journals(object: HeapObject, bytes: number): boolean {
    const installation = this.#installation;
    const isInner = this.inTransaction || this.#isAtomic;
    if (!isInner && installation?.made.has(object) === true) return false;
    const cost = JOURNAL_ENTRY + bytes;
    // A card writes a key whole, also one that is larger than its commit buffer.
    const room = this.inTransaction ? this.unusedCapacity : cost;
    if (cost > Math.min(room, installation?.capacity ?? cost)) {
      throw TransactionException.BUFFER_FULL;
    }
    if (this.inTransaction) this.unusedCapacity -= cost;
    this.#meter?.journaled(this.commitCapacity - this.unusedCapacity);
    if (installation !== undefined) installation.capacity -= cost;
    return true;
  }

  #write(change: () => void): void {
    const done = this.#memory.writable(1);
    if (done === 1) change();
    this.#memory.wrote(done);
  }

  /** 7.6.3: a reference that is left, in a local variable say, counts as null from now on. */
  #evict(object: HeapObject): void {
    this.#account(object, -1);
    this.objects.delete(object);
    this.#transients.delete(object);
    this.#installation?.made.delete(object);
    object.key = NULL_KEY;
    object.owner = NOBODY;
  }

  #account(object: HeapObject, sign: 1 | -1): void {
    const [persistent, transient] = costs(object);
    this.#memory.take(sign * persistent);
    this.#ram.take(sign * transient);
  }

  #setKey(object: HeapObject): void {
    const { clear, owner, type } = object;
    const locked = clear === Clear.OnDeselect && owner.context !== this.#selected;
    object.key = locked ? LOCKED_KEY : owner.context + type.shape;
  }
}

/** For a few values, a loop costs less than the call of `set`. */
function put(data: Data, index: number, values: ArrayLike<number>): void {
  if (values.length > 8) data.set(values, index);
  else for (let i = 0; i < values.length; i++) data[index + i] = values[i] ?? 0;
}

function costs({ clear, size }: HeapObject): [persistent: number, transient: number] {
  return clear === Clear.Never ? [HEADER + size, 0] : [HEADER, size];
}
