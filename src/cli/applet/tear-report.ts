// The torn outcomes of `applet tear`, as lines for a terminal.
import type { Outcome } from "../../card/workbench/tear.ts";
import { count } from "../../platform/text.ts";
import { table } from "../terminal/output.ts";

/** By the check's line: the response in hex, with its masks. */
export type Answers = Record<number, string>;

/** `line` is the script's. */
export type TornOutcome = Omit<Outcome<Answers>, "command"> & { readonly line: number };

/** A non-atomic copy leaves another outcome after each byte. */
const SHOWN_OF_A_PLACE = 2;

export function tornLines(
  outcomes: readonly TornOutcome[],
  script: string,
  check: string,
): string[] {
  const groups = new Map<string, TornOutcome[]>();
  for (const outcome of outcomes) {
    const { line, header, places } = outcome;
    const others = places.length > 1 ? ` and ${count(places.length - 1, "other place")}` : "";
    const heading = `${script}, line ${line} (${header}), is torn by a cut after the write at ${places[0] ?? ""}${others}`;
    groups
      .set(heading, groups.get(heading) ?? [])
      .get(heading)
      ?.push(outcome);
  }
  return [...groups].flatMap(([heading, group]) => {
    const hidden = group.length - SHOWN_OF_A_PLACE;
    return [
      heading,
      ...differences(group.slice(0, SHOWN_OF_A_PLACE), check),
      ...(hidden > 0 ? [`  and ${count(hidden, "more outcome")}, which --json lists`] : []),
      "",
    ];
  });
}

/** The check's lines whose answers are not the same throughout. */
function differences(outcomes: readonly TornOutcome[], check: string): string[] {
  const { before = {}, after = {} } = outcomes[0] ?? {};
  const label = ({ writes }: TornOutcome): string =>
    `cut at write ${writes[0] ?? ""}${writes.length > 1 ? ` and ${writes.length - 1} more` : ""}`;
  const spaced = (hex = ""): string => `${hex.slice(0, -4)} ${hex.slice(-4)}`.trim();
  const answered = outcomes.flatMap((outcome) =>
    "error" in outcome.found ? [] : { ...outcome, found: outcome.found },
  );
  const changes = Object.keys(before)
    .map(Number)
    .flatMap((line) => {
      const rows = [
        ["before", before[line]],
        ...answered.map((outcome) => [label(outcome), outcome.found[line]]),
        ["after", after[line]],
      ];
      if (new Set(rows.map(([, hex]) => hex)).size === 1) return [];
      return [
        `  ${check}, line ${line}`,
        ...table(rows.map(([name = "", hex]) => [`    ${name}`, spaced(hex)])),
      ];
    });
  const failures = outcomes.flatMap((outcome) =>
    "error" in outcome.found
      ? `  ${label(outcome)}: ${check} fails, at ${outcome.found.error}`
      : [],
  );
  return [...changes, ...failures];
}
