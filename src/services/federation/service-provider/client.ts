// What an application calls to have a citizen of any node authenticated, through its own node.
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { fromPem, toPem } from "../../../crypto/certificates.ts";
import { CardletError } from "../../../platform/errors.ts";
import { ask, jsonClient, type JsonClient } from "../../http/client.ts";
import { boundedArray } from "../../shapes.ts";
import { type Citizen, Status } from "../messages.ts";
import { nodeClient } from "../tls.ts";

const POLL_INTERVAL = 500;
/** Longer than a home node waits for the phone. */
const MAX_POLLS = 360;

export interface AuthenticationRequest {
  /** The identifier of the citizen's node. */
  readonly homeNode: string;
  readonly homeId: string;
  /** The least security level that will do. */
  readonly level: number;
  /** What the phone shows the citizen. */
  readonly service: string;
}

export interface Authentication {
  readonly id: string;
  /** The phone shows the same digits. */
  readonly transaction: string;
  readonly status: Status;
  readonly provider: { readonly name: string; readonly contact?: string | undefined };
  /** Only with status 100. */
  readonly citizen?: Citizen | undefined;
}

const authentication: z.ZodType<Authentication> = z.object({
  id: z.string(),
  transaction: z.string(),
  status: z.enum(Status),
  provider: z.object({ name: z.string(), contact: z.string().optional() }),
  citizen: z
    .object({
      homeId: z.string(),
      givenName: z.string(),
      surname: z.string(),
      attributes: boundedArray(z.string(), 1000),
    })
    .optional(),
});

export interface AgentOptions {
  /** That of the application's own node. */
  readonly url: string;
  /** In PEM: the federation's root, and then the node's own CA, without which any node's will do. */
  readonly ca: string;
  readonly agentKey: string;
}

/** RFC 7468 section 2 allows text between certificates, so any TLS client takes the two as they are. */
const OWN_CA = "The node's own CA:\n";

export function agentTrust(root: Uint8Array, authority: Uint8Array): string {
  return toPem("CERTIFICATE", root) + OWN_CA + toPem("CERTIFICATE", authority);
}

export class FederationAgent {
  readonly #client: JsonClient;
  readonly #agentKey: string;

  /** `cardlet federation agent --json` prints the options. */
  constructor({ url, ca, agentKey }: AgentOptions) {
    const [root, own] = typeof ca === "string" ? ca.split(OWN_CA.trim()) : [ca];
    const options = { ca: root, timeout: 30_000 };
    this.#client =
      own === undefined
        ? jsonClient(url, options)
        : nodeClient(url, fromPem("CERTIFICATE", own, "the agent's ca")[0], options);
    this.#agentKey = agentKey;
  }

  /** Resolves with the final status. `onPending` hears when the phone is being asked. */
  async authenticate(
    request: AuthenticationRequest,
    onPending?: (pending: Authentication) => void,
  ): Promise<Authentication> {
    let answer = await this.#post("begin", request);
    if (answer.status === Status.Pending) onPending?.(answer);
    for (let polls = 0; answer.status === Status.Pending; polls++) {
      if (polls === MAX_POLLS)
        throw new CardletError("timeout", "the home node never gave a final status");
      await sleep(POLL_INTERVAL);
      answer = await this.#post("poll", { homeNode: request.homeNode, id: answer.id });
    }
    return answer;
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  #post(route: string, body: object): Promise<Authentication> {
    const keyed = { ...body, agentKey: this.#agentKey };
    return ask(this.#client, authentication, `/federation/agent/${route}`, keyed);
  }
}
