// Where the parts lie that the project cannot hold: Oracle's kit, and GlobalPlatform's API.
import { existsSync } from "node:fs";
import { join } from "node:path";

/** What a script reports with no stack trace. */
export class Failure extends Error {}

const WAY_ON = {
  JC_HOME:
    "Get Oracle's Java Card Development Kit Tools, 3.2 (25.1) or later, unpack it, and set JC_HOME\n" +
    "to the folder that holds lib/tools.jar. It also needs a JDK 17 or later.",
  GP_HOME:
    "Get GlobalPlatform's Card API (org.globalplatform) 1.7, unpack it, and set GP_HOME to the\n" +
    "folder that holds gpapi-globalplatform.jar and exports/.",
};

/** A path below the folder that the environment variable names. */
export function inHome(variable, ...parts) {
  const home = process.env[variable];
  if (!home) throw new Failure(`${variable} is not set\n${WAY_ON[variable]}`);
  const path = join(home, ...parts);
  if (!existsSync(path)) throw new Failure(`there is no ${path}\n${WAY_ON[variable]}`);
  return path;
}

export function runScript(main) {
  try {
    main();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.error(`error: ${error.message}`);
    process.exitCode = 1;
  }
}
