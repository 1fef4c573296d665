// The life cycles of the card and of an application: GlobalPlatform 5.1 and 5.3.1.
import { CardState, LifeCycle } from "../../apdu/command-sets/security-domain.ts";

const { OpReady, Initialized, Secured, Locked, Terminated } = CardState;

const AFTER: Record<number, readonly number[] | undefined> = {
  [OpReady]: [Initialized, Terminated],
  [Initialized]: [Secured, Terminated],
  [Secured]: [Locked, Terminated],
  [Locked]: [Secured, Terminated],
};

/** Undefined if there is no such transition. */
export function nextCardState(state: number, wanted: number): number | undefined {
  return AFTER[state]?.includes(wanted) === true ? wanted : undefined;
}

/** A lock keeps the state under it. Only INSTALL makes an application selectable. */
export function nextApplicationState(state: number, wanted: number): number | undefined {
  if (((state ^ wanted) & LifeCycle.Locked) !== 0) return state ^ LifeCycle.Locked;
  return isSelectable(state) && isSelectable(wanted) ? wanted : undefined;
}

export function isSelectable(state: number): boolean {
  return (state & (LifeCycle.Locked | LifeCycle.Selectable)) === LifeCycle.Selectable;
}
