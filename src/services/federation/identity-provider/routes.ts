// What a home node answers to relying nodes, and its CRL.
import { z } from "zod";
import type { App } from "../../http/server.ts";
import { checkRequest } from "../../shapes.ts";
import type { HomeLink } from "../messages.ts";
import type { Node } from "../node.ts";
import { xmlBody } from "./client.ts";
import { RevocationList } from "./crl.ts";

const resultRequest = z.object({ id: z.string() });

export function addIdentityProviderRoutes(app: App, node: Node, home: HomeLink): void {
  app.post("/federation/request", async ({ body }) => ({
    xml: await home.request(checkRequest(xmlBody, body).xml),
  }));
  app.post("/federation/result", async ({ body }) => ({
    xml: await home.result(checkRequest(resultRequest, body).id),
  }));
  const crl = new RevocationList(node);
  app.get("/federation/crl", async (_request, reply) =>
    reply.type("application/pkix-crl").send(Buffer.from(await crl.current())),
  );
}
