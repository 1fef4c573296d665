import { Sw } from "../../apdu/status.ts";
import { readUint } from "../../platform/bytes.ts";
import { ensure } from "./command-table.ts";

/** Reads a command's data field by field. Too few or too many bytes give `6A80`. */
export class Fields {
  #rest: Uint8Array;

  constructor(data: Uint8Array) {
    this.#rest = data;
  }

  get done(): boolean {
    return this.#rest.length === 0;
  }

  bytes(length: number): Uint8Array {
    ensure(length <= this.#rest.length, Sw.WrongData);
    const field = this.#rest.slice(0, length);
    this.#rest = this.#rest.subarray(length);
    return field;
  }

  uint(length = 1): number {
    return readUint(this.bytes(length));
  }

  /** A value after its length byte. */
  lv(): Uint8Array {
    return this.bytes(this.uint());
  }

  /** A value after its length, which may take the forms `81 xx` and `82 xx xx`. */
  berLv(): Uint8Array {
    const first = this.uint();
    return this.bytes(first === 0x81 || first === 0x82 ? this.uint(first - 0x80) : first);
  }

  rest(): Uint8Array {
    return this.bytes(this.#rest.length);
  }

  end(): void {
    ensure(this.done, Sw.WrongData);
  }
}
