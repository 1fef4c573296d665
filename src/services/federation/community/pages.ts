// How what one node tells another is cut into messages.
import { inTurn } from "./intake.ts";
import { ofType, type Statement, votesByMotion } from "./statements.ts";

/** Of statements, and again of decisions, in characters of JSON. */
const PAGE_SIZE = 256 * 1024;

/** Revocations come first, then ballots, and a motion is on one page with its votes. */
export function statementPages(pending: ReadonlyMap<string, Statement>): Statement[][] {
  const all = [...pending.values()];
  const votes = votesByMotion(all);
  const motions = (revoking: boolean): Statement[][] =>
    [...pending].flatMap(([id, one]) =>
      one.body.type === "motion" && (one.body.change.kind === "revoke-node") === revoking
        ? [[one, ...(votes.get(id) ?? [])]]
        : [],
    );
  const ballots = inTurn([...ofType(all, "promise"), ...ofType(all, "seal")]).map((one) => [one]);
  return inPages([...motions(true), ...ballots, ...motions(false)]).map((page) => page.flat());
}

/** An item that is larger than a page has one to itself. */
export function inPages<Item>(items: readonly Item[]): Item[][] {
  const pages: Item[][] = [];
  let room = 0;
  for (const item of items) {
    const { length } = JSON.stringify(item);
    if (length > room) {
      pages.push([]);
      room = PAGE_SIZE;
    }
    pages.at(-1)?.push(item);
    room -= length;
  }
  return pages;
}
