// The home node's half of the round trip: sections 4.3.3 to 4.3.5 of the paper.
import {
  decodeReply,
  encodeReceipt,
  encodeRequest,
  fitNames,
  type Names,
  replyTransaction,
  signedBytes,
} from "../../../apdu/command-sets/mobile-id-messages.ts";
import { verify } from "../../../crypto/p256.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { MINUTE } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import {
  type Citizen,
  ensureFresh,
  type HomeLink,
  misdirected,
  normalHomeId,
  plainText,
  Status,
  transactionOf,
} from "../messages.ts";
import type { Node } from "../node.ts";
import type { SmsGateway } from "../sms/gateway.ts";
import { badXml } from "../xml/document.ts";
import { readAuthnRequest, type Result, writeResult, writeSamlResponse } from "../xml/index.ts";
import { getCitizen } from "./citizens.ts";
import type { TransactionRow } from "./schema.ts";
import { keyOf, memberAt, standing } from "./standing.ts";
import { messageKey, nextCounter } from "./tokens.ts";
import { admit, findTransaction } from "./transactions.ts";

const PHONE_TIMEOUT = 2 * MINUTE;
/** How long the relying node may collect a result. */
const RESULT_LIFE = 10 * MINUTE;
/** Of a request, which is kept. The longest that a node writes is about half of it. */
const MAX_REQUEST_BYTES = 8 * 1024;

interface Outcome {
  readonly status: Status;
  /** Disclosed only with status 100. */
  readonly citizen?: Citizen | undefined;
}

export class IdentityProvider implements HomeLink {
  readonly #node: Node;
  readonly #gateway: Pick<SmsGateway, "send">;

  constructor(node: Node, gateway: Pick<SmsGateway, "send">) {
    this.#node = node;
    this.#gateway = gateway;
  }

  async request(xml: string): Promise<string> {
    const node = this.#node;
    const { nodes } = await node.community.state();
    const asked = readAuthnRequest(xml, (issuer) => memberAt(nodes, issuer)?.signingCertificate);
    const requester = memberAt(nodes, asked.issuer);
    if (requester === undefined || asked.destination !== node.identity.url) {
      throw misdirected("request");
    }
    ensureFresh(asked.issued, node.clock(), "request");
    const row: TransactionRow = {
      request_id: asked.id,
      transaction_id: transactionOf(asked.id),
      requester: asked.issuer,
      requester_key: keyOf(requester),
      home_id: normalHomeId(asked.homeId),
      level: asked.level,
      serial: null,
      to_sign: null,
      status: Status.Pending,
      started_at: node.clock(),
      saml_request: xml,
      saml_response: null,
    };
    const found = await standing(node, row);
    const outcome = { status: found.refusal ?? Status.Pending };
    if (found.refusal === Status.NodeCertificateInvalid) return this.#result(row, outcome);
    if (Buffer.byteLength(xml) > MAX_REQUEST_BYTES) throw badXml("is larger than 8 KiB");
    if (!plainText.safeParse(asked.homeId).success) throw badXml("names no possible home ID");

    if (found.refusal === undefined) {
      await this.#prompt(row, found.serial, { node: requester.name, service: asked.service });
    } else {
      const refused = { ...row, ...this.#decided(row, outcome) };
      await inTransaction(node.db, (tx) => admit(tx, refused));
    }
    return this.#result(row, outcome);
  }

  /** Only the relying node knows a request's identifier, so that is what asks for its result. */
  async result(requestId: string): Promise<string> {
    const { db, clock } = this.#node;
    await this.expire();
    const row = await findTransaction(db, transactionOf(requestId));
    if (row?.request_id !== requestId || clock() > row.started_at + RESULT_LIFE) {
      throw new CardletError(
        "unknown-request",
        "the home node knows no such request, or no longer",
        {
          hint: "Start the authentication again.",
        },
      );
    }
    const { refusal, citizen } = await standing(this.#node, row);
    // A success holds only while all that it rests on does, and a revoked node learns nothing.
    const overrules =
      row.status === Status.Authenticated || refusal === Status.NodeCertificateInvalid;
    const status = (overrules ? refusal : undefined) ?? (row.status as Status);
    return this.#result(row, { status, citizen });
  }

  /** Takes an SMS. One that is forged, late or a duplicate changes nothing. */
  async receive(message: Uint8Array): Promise<void> {
    const node = this.#node;
    await this.expire();
    const transaction = replyTransaction(message);
    const row = transaction && (await findTransaction(node.db, toHex(transaction)));
    if (row?.status !== Status.Pending || row.serial === null) return;
    const reply = decodeReply(messageKey(node, row.serial), message);
    if (reply === undefined) return;

    const { signature } = reply;
    if (signature === undefined) {
      const status = reply.outcome === "silence" ? Status.TimedOut : Status.NotAuthenticated;
      await this.#decide(row, { status });
      return;
    }
    const found = await standing(node, row);
    const accepted =
      found.refusal === undefined && verify(found.publicKey, fromHex(row.to_sign ?? ""), signature);
    const outcome = accepted
      ? { status: Status.Authenticated, citizen: found.citizen }
      : { status: found.refusal ?? Status.NotAuthenticated };
    if (!(await this.#decide(row, outcome))) return;
    const receipt = { transaction: reply.transaction, accepted };
    await this.#tell(row, row.serial, (key, counter) =>
      encodeReceipt(key, { counter, ...receipt }),
    );
  }

  /** Ends the transactions whose phone has not answered in time. */
  async expire(): Promise<void> {
    const { db, clock } = this.#node;
    const overdue = await db
      .selectFrom("transactions")
      .selectAll()
      .where("status", "=", Status.Pending)
      .where("started_at", "<=", clock() - PHONE_TIMEOUT)
      .execute();
    for (const row of overdue) await this.#decide(row, { status: Status.TimedOut });
  }

  async #prompt(asked: TransactionRow, serial: string, names: Names): Promise<void> {
    const { db } = this.#node;
    const shown = { transaction: fromHex(asked.transaction_id), ...fitNames(names) };
    const row = { ...asked, serial, to_sign: toHex(signedBytes(shown)) };
    await inTransaction(db, (tx) => admit(tx, row));
    try {
      await this.#tell(row, serial, (key, counter) => encodeRequest(key, { counter, ...shown }));
    } catch (error) {
      // Without its token it is no prompt, so an outage does not use up the citizen's five.
      await this.#decide(row, { status: Status.TimedOut }, { serial: null });
      throw error;
    }
  }

  /** Gives false if the transaction was decided already. */
  async #decide(
    row: TransactionRow,
    outcome: Outcome,
    more: Partial<TransactionRow> = {},
  ): Promise<boolean> {
    const { numUpdatedRows } = await this.#node.db
      .updateTable("transactions")
      .set({ ...this.#decided(row, outcome), ...more })
      .where("request_id", "=", row.request_id)
      .where("status", "=", Status.Pending)
      .executeTakeFirst();
    return numUpdatedRows === 1n;
  }

  /** The home node keeps a signed SAML Response. */
  #decided(
    row: TransactionRow,
    outcome: Outcome,
  ): Pick<TransactionRow, "status" | "saml_response"> {
    const { identity, random } = this.#node;
    const own = { id: `_${toHex(random(16))}`, destination: row.requester, level: row.level };
    const response = { ...own, ...this.#answer(row, outcome) };
    return { status: outcome.status, saml_response: writeSamlResponse(response, identity.signer) };
  }

  #result(row: TransactionRow, outcome: Outcome): string {
    const { name, contact, signer } = this.#node.identity;
    return writeResult({ ...this.#answer(row, outcome), provider: { name, contact } }, signer);
  }

  #answer(row: TransactionRow, outcome: Outcome): Omit<Result, "provider"> {
    const { identity, clock } = this.#node;
    const to = { inResponseTo: row.request_id, audience: row.requester };
    return { ...to, issuer: identity.url, issued: clock(), ...outcome };
  }

  async #tell(
    row: TransactionRow,
    serial: string,
    encode: (key: Uint8Array, counter: number) => Uint8Array,
  ): Promise<void> {
    const { db } = this.#node;
    const { phone } = await getCitizen(db, row.home_id);
    await this.#gateway.send(
      phone,
      encode(messageKey(this.#node, serial), await nextCounter(this.#node, serial)),
    );
  }
}
