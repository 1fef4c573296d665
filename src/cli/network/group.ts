import type { Command } from "commander";
import type { Invocation } from "../invocation.ts";
import * as backup from "./backup.ts";
import * as provider from "./provider.ts";
import * as serve from "./serve.ts";
import * as storage from "./storage.ts";

const EPILOGUE = `
The network's keys and databases are in its home: see --home.
To see the whole flow: cardlet demo network`;

export function register(group: Command, cli: Invocation): void {
  group.addHelpText("after", EPILOGUE);
  for (const part of [serve, provider, storage, backup]) part.register(group, cli);
}
