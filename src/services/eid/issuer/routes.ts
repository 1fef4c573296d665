// The issuer's routes. Importing people and making codes have none.
import type { App } from "../../http/server.ts";
import type { IssuerLink } from "../messages.ts";
import type { Issuer } from "./issuer.ts";

/** The issuer checks each body itself. */
interface Route<Method extends "enroll" | "token"> {
  Body: Parameters<IssuerLink[Method]>[0];
}

export function addIssuerRoutes(app: App, issuer: () => Promise<Issuer>): void {
  app.get("/eid/issuer", async () => (await issuer()).describe());
  app.post("/eid/challenge", async (request) => (await issuer()).challenge(request));
  app.post<Route<"enroll">>("/eid/enroll", async ({ body }) => (await issuer()).enroll(body));
  app.post<Route<"token">>("/eid/token", async ({ body }) => (await issuer()).token(body));
}
