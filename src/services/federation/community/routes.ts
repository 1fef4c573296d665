// The one route of the community process. Every statement proves itself, so anyone may call it.
import { pipeline, type Readable, Transform } from "node:stream";
import { CardletError } from "../../../platform/errors.ts";
import type { App } from "../../http/server.ts";
import { EXCHANGE_ROUTE, MAX_MESSAGE } from "./client.ts";
import type { Community } from "./community.ts";

/** A message of statements has at most half as many. An empty one takes 3 bytes, and 100 parsed. */
const MAX_OBJECTS = 100_000;

export function addCommunityRoutes(app: App, community: Community): void {
  app.post(
    EXCHANGE_ROUTE,
    {
      bodyLimit: MAX_MESSAGE,
      preParsing: (_request, _reply, body, done) => done(null, withFewObjects(body)),
    },
    ({ body }) => community.receive(body),
  );
}

/** Counts `{` and `[` as they arrive. The refusal waits for the end, so that the sender reads it. */
function withFewObjects(body: Readable): Readable {
  let objects = 0;
  const counter = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      for (const byte of chunk) if (byte === 0x7b || byte === 0x5b) objects++;
      done(null, chunk);
    },
    flush(done) {
      if (objects <= MAX_OBJECTS) done();
      else done(new CardletError("bad-request", `the request has over ${MAX_OBJECTS} objects`));
    },
  });
  return pipeline(body, counter, () => undefined);
}
