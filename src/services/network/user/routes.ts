// One route, which carries the terminal's messages.
import { z } from "zod";
import { MINUTE } from "../../../platform/clock.ts";
import { addChore } from "../../http/chores.ts";
import { clientOf } from "../../http/client-name.ts";
import type { App } from "../../http/server.ts";
import { checkRequest } from "../../shapes.ts";
import type { Core } from "../core.ts";
import { isFactoryKey } from "../factory-key.ts";
import { TERMINAL_ROUTE } from "./client.ts";
import { UserFrontEnd } from "./front-end.ts";
import { pruneTransfers } from "./transfers.ts";

const envelope = z.object({ message: z.unknown(), factoryKey: z.string().optional() });

export function addUserRoutes(app: App, core: Core): void {
  const frontEnd = new UserFrontEnd(core);
  app.post(TERMINAL_ROUTE, (request) => {
    const { message, factoryKey = "" } = checkRequest(envelope, request.body);
    return frontEnd.exchange(message, {
      client: clientOf(request),
      isOperator: () => isFactoryKey(core, factoryKey),
    });
  });
  const prune = (): Promise<void> => {
    frontEnd.prune();
    return pruneTransfers(core.db, core.clock());
  };
  addChore(app, "sessions and transfers", prune, MINUTE);
}
