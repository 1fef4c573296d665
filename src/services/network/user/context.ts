// What an operation works with: the network's own things, and the way to one card.
import type { Core } from "../core.ts";
import type { Line } from "./session.ts";

export interface Context extends Core, Line {
  /** Asked anew before each step that needs it, since the factory key can be replaced. */
  readonly isOperator: () => Promise<boolean>;
}
