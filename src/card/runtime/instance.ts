// An applet of either kind, as the runtime selects it and gives it commands.
import type { Command } from "../../apdu/command.ts";
import { type Response, status } from "../../apdu/response.ts";
import { Sw } from "../../apdu/status.ts";
import { toHex } from "../../platform/bytes.ts";
import type { Selection } from "../../vm/card-port.ts";
import type { JavaApplet } from "../../vm/java-applet.ts";
import { type Answer, type Applet, type AppletDefinition, toResponse } from "../parts/applet.ts";
import type { Chaining } from "./chains.ts";
import type { Application } from "./registry.ts";

export interface Instance {
  readonly aid: Uint8Array;
  /** Instances of one package have the same context. */
  readonly context: string;
  readonly chaining: Chaining;
  readonly mend?: (apdu: Uint8Array) => Uint8Array | undefined;
  /** Throws to decline. Gives what answers the SELECT, if that is what selected it. */
  select(selection: Selection): (select: Command) => Response;
  deselect(selection: Selection): void;
  process(command: Command, channel: number): Response;
}

export function contextOf({ aid, loadFile }: Application): string {
  return toHex(loadFile.length > 0 ? loadFile : aid);
}

export function typeScriptInstance(
  application: Application,
  definition: AppletDefinition,
  applet: Applet,
): Instance {
  const takesLong = definition.longCommands === true;
  return {
    aid: application.aid,
    context: contextOf(application),
    chaining: takesLong ? "joined" : "refused",
    mend: (apdu) => definition.mend?.(apdu),
    select({ channel }) {
      const response = checked(applet.select?.(channel));
      return () => response;
    },
    deselect: ({ channel }) => applet.deselect?.(channel),
    process: (command) =>
      command.extended && !takesLong ? status(Sw.WrongLength) : checked(applet.process(command)),
  };
}

export function javaInstance(application: Application, applet: JavaApplet): Instance {
  return {
    aid: application.aid,
    context: contextOf(application),
    chaining: "own",
    select(selection) {
      applet.select(selection);
      return (command) => applet.process(command, selection.channel, selection);
    },
    deselect: (selection) => applet.deselect(selection),
    process: (command, channel) => applet.process(command, channel),
  };
}

function checked(answer: Answer): Response {
  const response = toResponse(answer);
  if (response.data instanceof Uint8Array && response.sw === (response.sw & 0xffff))
    return response;
  throw new TypeError("an applet must answer at once, with a Uint8Array, { data, sw } or nothing");
}
