// What the commands share: the node of the home, and what is loaded only when it is needed.
import type * as NodeFiles from "../../services/federation/community/node-files.ts";
import type { Node } from "../../services/federation/node.ts";
import { type DatabaseFlags, databaseLocation } from "../arguments/database.ts";
import type { Invocation } from "../invocation.ts";

export const NUMBER_OPTION = [
  "--number <digits>",
  "the node's own, to which tokens answer",
  "1000",
] as const;

/** The node of the home, until the command ends. It warns of a certificate that is near its end. */
export async function openCliNode(cli: Invocation, flags: DatabaseFlags): Promise<Node> {
  const { openNode } = await import("../../services/federation/node.ts");
  const { nearExpiries } = await import("../../services/federation/expiry.ts");
  const node = cli.own(await openNode({ home: cli.home, database: databaseLocation(flags) }));
  for (const { message, hint } of nearExpiries(node.identity, node.clock())) {
    cli.output.note(`warning: ${message}. ${hint}`);
  }
  return node;
}

export function files(): Promise<typeof NodeFiles> {
  return import("../../services/federation/community/node-files.ts");
}

export const lower = (text: string): string => text.trim().toLowerCase();
