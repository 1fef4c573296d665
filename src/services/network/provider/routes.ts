// The provider API over HTTP: who calls, with which parameters, and in which format.
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { CardletError } from "../../../platform/errors.ts";
import type { ErrorAnswer } from "../../http/error-answer.ts";
import type { App } from "../../http/server.ts";
import { CONTENT_TYPE, encodeRefusal, encodeSuccess, type Format } from "./answer.ts";
import { expiryWarning } from "./expiry.ts";
import { type Call, operations } from "./operations.ts";
import { badParameter, type Field, Parameters, parseForm, parseJsonFields } from "./parameters.ts";
import { admitProvider, type Caller, expiredCertificate, fingerprint } from "./providers.ts";

type Parts = Pick<Call, "core" | "containers">;

/** Of each connection's certificate, since asking TLS for it is slow. */
const fingerprints = new WeakMap<Socket, string>();

/** Each format has hooks of its own, and so a scope of its own. */
export function addProviderRoutes(app: App, parts: Parts): void {
  for (const format of ["json", "pickle"] as const) {
    void app.register((api, _options, done) => {
      serveFormat(api, format, parts);
      done();
    });
  }
}

function serveFormat(api: FastifyInstance, format: Format, { core, containers }: Parts): void {
  api.decorateRequest("provider");
  // For each request, so that a revocation ends open connections too, and before any body is read.
  api.addHook("onRequest", async (request) => {
    request.setDecorator("provider", await admitProvider(core, certificateOf(request.socket)));
  });
  api.removeContentTypeParser("text/plain");
  api.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
  // The SDKs take any status but 200 for a broken connection, and would lose the reason.
  api.addHook("onSend", (_request, reply, payload, done) => {
    void reply.type(CONTENT_TYPE[format]);
    if (reply.statusCode === 200) {
      done(null, payload);
      return;
    }
    const { error } = JSON.parse(payload as string) as ErrorAnswer["body"];
    void reply.code(200);
    done(null, encodeRefusal(format, error));
  });
  for (const [name, operation] of Object.entries(operations)) {
    api.route({
      method: ["GET", "POST"],
      url: format === "json" ? `/${name}.json` : `/${name}`,
      exposeHeadRoute: false,
      async handler(request) {
        const provider = request.getDecorator<Caller>("provider");
        const query = /\?(.*)/.exec(request.url)?.[1] ?? "";
        const params = new Parameters([...parseForm(query), ...bodyFields(request)]);
        const answer = await operation({ core, containers, provider, params });
        return encodeSuccess(format, { ...answer, ...expiryWarning(provider) });
      },
    });
  }
}

function certificateOf(socket: Socket): string {
  const known = fingerprints.get(socket);
  if (known !== undefined) return known;
  const tls = socket instanceof TLSSocket ? socket : undefined;
  const raw = tls?.authorized === true ? tls.getPeerX509Certificate()?.raw : undefined;
  if (raw !== undefined) {
    fingerprints.set(socket, fingerprint(raw));
    return fingerprint(raw);
  }
  // Node gives OpenSSL's code here, whatever its types say.
  if (String(tls?.authorizationError) === "CERT_HAS_EXPIRED") throw expiredCertificate();
  const message = "the client certificate is missing, not yet valid or not from this network";
  throw new CardletError("untrusted-provider", message, {
    hint: "Use the certificate and key from cardlet network provider add.",
  });
}

function bodyFields({ body, headers }: FastifyRequest): Field[] {
  if (body === undefined) return [];
  if (!Buffer.isBuffer(body)) return parseJsonFields(body);
  const isForm = /^application\/x-www-form-urlencoded\s*(;|$)|^$/i.test(
    headers["content-type"] ?? "",
  );
  if (isForm || body.length === 0) return parseForm(body.toString("latin1"));
  throw badParameter("a body is application/x-www-form-urlencoded or application/json");
}
