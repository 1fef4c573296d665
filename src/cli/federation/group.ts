import type { Command } from "commander";
import * as admission from "./admission.ts";
import * as agent from "./agent.ts";
import * as citizens from "./citizens.ts";
import * as community from "./community.ts";
import * as phone from "./phone.ts";
import * as serve from "./serve.ts";
import type { Invocation } from "../invocation.ts";

const EPILOGUE = `
Each node has a home of its own: see --home.

To see the whole flow:
  cardlet demo federation`;

export function register(group: Command, cli: Invocation): void {
  group.addHelpText("after", EPILOGUE);
  for (const part of [admission, community, citizens, serve, agent, phone])
    part.register(group, cli);
}
