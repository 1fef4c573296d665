// The provider's routes, for its own server or for an existing Fastify app.
import type { FastifyInstance } from "fastify";
import type { Presentation, Proof } from "../messages.ts";
import type { Provider } from "./provider.ts";

export const BODY_BYTES = 32 * 1024;

/** The provider checks each body itself. */
export function addProviderRoutes(app: FastifyInstance, provider: () => Promise<Provider>): void {
  const limit = { bodyLimit: BODY_BYTES };
  app.get("/eid/provider", async () => (await provider()).describe());
  app.post("/eid/challenge", limit, async (request) => (await provider()).challenge(request));
  app.post("/eid/enroll", limit, async (request) =>
    (await provider()).enroll(request.body as Proof, request),
  );
  app.post("/eid/sign-in", limit, async ({ body }) => (await provider()).signIn(body as Proof));
  app.post("/eid/act", limit, async ({ body }) => (await provider()).act(body as Presentation));
}
