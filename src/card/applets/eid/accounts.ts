// The account table: permanent accounts in numbered places, and two temporary ones in RAM.
import { ACCOUNT_KINDS, type AccountKind, EidLength } from "../../../apdu/command-sets/eid.ts";
import { Sw } from "../../../apdu/status.ts";
import { KeyPair, PRIVATE_KEY_LENGTH, PUBLIC_KEY_LENGTH } from "../../../crypto/p256.ts";
import { concat, equal, NO_BYTES, readUint } from "../../../platform/bytes.ts";
import type { AppletContext, PersistentMemory } from "../../parts/applet.ts";
import { ensure } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";

const TEMPORARY_PLACES = 2;

export interface Account {
  readonly kind: AccountKind;
  readonly pseudonym: Uint8Array;
  readonly key: KeyPair;
  readonly name: Uint8Array;
}

export function kindByte(kind: AccountKind): number {
  return ACCOUNT_KINDS.indexOf(kind) + 1;
}

export function encodeAccount({ kind, pseudonym, key, name }: Account): Uint8Array {
  return concat(kindByte(kind), pseudonym, key.toBytes(), name.length, name);
}

/** Whatever follows the name is ignored. */
export function decodeAccount(bytes: Uint8Array): Account {
  const fields = new Fields(bytes);
  const kind = ACCOUNT_KINDS[fields.uint() - 1];
  ensure(kind !== undefined, Sw.WrongData);
  const pseudonym = fields.bytes(EidLength.Pseudonym);
  const key = KeyPair.fromBytes(fields.bytes(PUBLIC_KEY_LENGTH + PRIVATE_KEY_LENGTH));
  return { kind, pseudonym, key, name: fields.lv() };
}

export class Accounts {
  readonly capacity: number;
  readonly #memory: PersistentMemory;
  /** The permanent places, decoded as the memory has them, and then the temporary ones. */
  readonly #places: (Account | undefined)[];

  constructor(card: AppletContext) {
    this.#memory = card.memory;
    this.capacity = readUint(card.memory.read("capacity"));
    this.#places = Array.from({ length: this.capacity + TEMPORARY_PLACES }, (_, place) => {
      const bytes = card.memory.read(placeName(place));
      return bytes.length > 0 ? decodeAccount(bytes) : undefined;
    });
  }

  get all(): Account[] {
    return this.#places.filter((account) => account !== undefined);
  }

  get permanent(): Account[] {
    return this.all.filter(({ kind }) => kind !== "temporary");
  }

  /** The account of that name, if it is of one of these kinds. */
  get(name: Uint8Array, kinds: readonly AccountKind[] = ACCOUNT_KINDS): Account {
    const account = this.#places[this.#placeOf(name)];
    ensure(account !== undefined && kinds.includes(account.kind), Sw.DataNotFound);
    return account;
  }

  /** The place that a new account would take. */
  placeFor(name: Uint8Array, kind: AccountKind): number {
    ensure(this.#placeOf(name) < 0, Sw.AlreadyExists);
    const place = this.#places.indexOf(undefined, kind === "temporary" ? this.capacity : 0);
    ensure(place >= 0 && (kind === "temporary" || place < this.capacity), Sw.OutOfMemory);
    return place;
  }

  /** Make it the last step of a transaction: the table in RAM does not roll back. */
  put(place: number, account: Account | undefined): void {
    if (place < this.capacity) {
      this.#memory.write(placeName(place), account ? encodeAccount(account) : NO_BYTES);
    }
    this.#places[place] = account;
  }

  delete(name: Uint8Array): void {
    const place = this.#placeOf(name);
    ensure(place >= 0, Sw.DataNotFound);
    this.put(place, undefined);
  }

  /** One write for each account, since a real card's transaction cannot hold them all. */
  eraseAll(): void {
    this.#places.forEach((account, place) => account && this.put(place, undefined));
  }

  eraseTemporary(): void {
    this.#places.fill(undefined, this.capacity);
  }

  #placeOf(name: Uint8Array): number {
    return this.#places.findIndex((account) => account !== undefined && equal(account.name, name));
  }
}

function placeName(place: number): string {
  return `account-${place}`;
}
