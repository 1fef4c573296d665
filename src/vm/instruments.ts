// What the virtual machine knows of a workbench, if the card has one.
import type { Components } from "../cap/components.ts";

export interface LoadedCode {
  readonly aid: Uint8Array;
  readonly components: Components;
}

/** What a developer has attached to the card. Places are offsets into a component. */
export interface Instruments {
  /** Whether to report where each status word was thrown. */
  readonly verbose: boolean;
  readonly meter: Meter | undefined;
  /** As `Class.method(File.java:line)`. */
  name(code: LoadedCode, pc: number): string | undefined;
  className(code: LoadedCode, offset: number): string | undefined;
  /** As a sentence, if a CAP file was given for that package. */
  whyNameless(code: LoadedCode): string | undefined;
}

/** With one, methods are translated with statements that count. */
export interface Meter {
  bytecodes: number;
  /** At an instruction's pc, how often it ran. In the places after it, how often it took each jump. */
  countsOf(code: LoadedCode): Float64Array;
  cryptographicCall(method: string): void;
  /** The place is given once the applet is installed. */
  allocated(bytes: number, place: string | undefined): void;
  /** The bytes of the commit buffer that are in use. */
  journaled(bytes: number): void;
}
