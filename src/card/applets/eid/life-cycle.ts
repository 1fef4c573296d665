import { EID_STATES, type EidState } from "../../../apdu/command-sets/eid.ts";
import { readUint } from "../../../platform/bytes.ts";
import type { PersistentMemory } from "../../parts/applet.ts";

export class LifeCycle {
  readonly #memory: PersistentMemory;

  constructor(memory: PersistentMemory) {
    this.#memory = memory;
  }

  get state(): EidState {
    return EID_STATES[readUint(this.#memory.read("state"))] ?? "retired";
  }

  /** Changes the state in one transaction with the writes of `change`. */
  enter(state: EidState, change?: () => void): void {
    this.#memory.transaction(() => {
      if (this.state !== state)
        this.#memory.write("state", Uint8Array.of(EID_STATES.indexOf(state)));
      change?.();
    });
  }
}
