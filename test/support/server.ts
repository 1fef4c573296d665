import { request } from "node:https";
import { text } from "node:stream/consumers";
import { jsonClient } from "../../src/services/http/client.ts";
import { createServer, listen } from "../../src/services/http/server.ts";
import { homeTls } from "../../src/services/http/tls.ts";
import { temporaryFolder } from "./cards.ts";
import { closing } from "./closing.ts";

export const home = temporaryFolder();
export const { ca, ...tls } = await homeTls(home);

/** A server with the one route `POST /do`, and a client of it. */
export async function start({
  handler = (request) => request.body,
  client: options,
  port = 0,
  host,
  checks,
  prepare = () => undefined,
  ...settings
} = {}) {
  const lines = [];
  const app = createServer(
    { tls, log: { write: (line) => lines.push(line) }, ...settings },
    checks,
  );
  app.post("/do", handler);
  prepare(app);
  const server = await listen(app, { host, port });
  const client = jsonClient(server.url, { ca, ...options });
  [server, client].forEach(closing);
  return { app, server, client, lines };
}

export async function rawPost(url, body, options = {}) {
  const headers = { "content-type": "application/json", ...options.headers };
  const response = await new Promise((resolve, reject) => {
    request(url, { method: "POST", ca, agent: false, ...options, headers }, resolve)
      .on("error", reject)
      .end(body);
  });
  return { status: response.statusCode, body: await text(response) };
}
