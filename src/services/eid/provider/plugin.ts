// The provider as a part of an existing Fastify app.
import type { FastifyPluginAsync } from "fastify";
import { MINUTE } from "../../../platform/clock.ts";
import { repeat } from "../../../platform/repeat.ts";
import { errorAnswer } from "../../http/error-answer.ts";
import { openProvider, type ProviderOptions } from "./provider.ts";
import { addProviderRoutes, BODY_BYTES } from "./routes.ts";

/** Its handlers apply to its own routes only. HTTPS and rate limits are left to the app. */
export const eidProvider: FastifyPluginAsync<ProviderOptions> = async (app, options) => {
  const provider = await openProvider(options);
  const pruning = repeat(
    () => provider.prune(),
    10 * MINUTE,
    (error) => app.log.error(error),
  );
  app.addHook("onClose", () => pruning.close().then(() => provider.close()));
  app.addHook("onRequest", (_request, reply, done) => {
    void reply.header("cache-control", "no-store");
    done();
  });
  app.setErrorHandler((error, request, reply) => {
    // The app's rate limit, whose size only the app knows.
    if ((error as { statusCode?: unknown } | null)?.statusCode === 429) throw error;
    const { status, body } = errorAnswer(error, { bodyBytes: BODY_BYTES, requestsPerMinute: 0 });
    if (status >= 500) request.log.error(error);
    return reply.code(status).send(body);
  });
  addProviderRoutes(app, () => Promise.resolve(provider));
};
