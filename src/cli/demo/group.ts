import { Argument, type Command } from "commander";
import { type Demo, perform } from "./stage.ts";
import type { Invocation, RunCommand } from "../invocation.ts";

const demos = {
  keyset: () => import("./keyset.ts"),
  applet: () => import("./applet.ts"),
  eid: () => import("./eid.ts"),
  network: () => import("./network.ts"),
  federation: () => import("./federation.ts"),
} satisfies Record<string, () => Promise<{ demo: Demo }>>;

export function register(command: Command, cli: Invocation, run: RunCommand): void {
  command
    .addArgument(
      new Argument("[name]", "what to show").choices(Object.keys(demos)).default("keyset"),
    )
    .action(async (name: keyof typeof demos) =>
      perform(cli.output, run, (await demos[name]()).demo),
    );
}
