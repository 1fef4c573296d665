// Checks a copy of a network as a whole, by opening it as a front end would.
import { CardletError } from "../../../platform/errors.ts";
import { checkDatabase } from "../../database/copy.ts";
import { type Core, openCore } from "../core.ts";
import { type SurveyOptions, surveyStorage } from "../storage/survey.ts";
import type { Contents } from "./manifest.ts";

/** Reads every share against the registry, after `prepare`, and every page of every database. */
export async function inspect(
  home: string,
  options: SurveyOptions,
  prepare?: (copy: Core) => Promise<void>,
): Promise<Contents> {
  const copy = await openCore({ home });
  let contents: Contents;
  try {
    await prepare?.(copy);
    contents = await survey(copy, options);
  } finally {
    await copy.close();
  }
  // Only now: beside a second connection, the registry would keep the files of its log.
  const { registry, storage } = copy.settings;
  for (const path of [registry, ...storage.nodes]) await checkDatabase(path);
  return contents;
}

async function survey(copy: Core, options: SurveyOptions): Promise<Contents> {
  const { containers, nodes } = await surveyStorage(copy, options);
  const failure = nodes.find(({ error }) => error !== undefined)?.error;
  if (failure !== undefined) {
    throw new CardletError("database", failure, { hint: "Check that the disk has room." });
  }
  const rows = async (table: "tokens" | "providers"): Promise<number> => {
    const query = copy.db.selectFrom(table).select(({ fn }) => fn.countAll<number>().as("count"));
    return (await query.executeTakeFirstOrThrow()).count;
  };
  return {
    tokens: await rows("tokens"),
    providers: await rows("providers"),
    containers: containers.healthy + containers.degraded + containers.unreadable,
    unreadable: containers.unreadable,
  };
}
