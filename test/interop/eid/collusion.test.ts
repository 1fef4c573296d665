// Bob is an adult with his own card and PIN. Alice is not, and wants his "over 18" on her account.
import { fromHex, toHex } from "cardlet/apdu";
import { labelled, Purpose } from "../../../src/apdu/command-sets/eid.ts";
import {
  createAuthority,
  issueCertificate,
  parseCertificate,
} from "../../../src/crypto/certificates.ts";
import { sha256 } from "../../../src/crypto/hash.ts";
import { KeyPair } from "../../../src/crypto/p256.ts";
import { systemRandom } from "../../../src/crypto/random.ts";
import { concat } from "../../../src/platform/bytes.ts";
import { UserAgent } from "../../../src/services/eid/agent/agent.ts";
import { openIssuer } from "../../../src/services/eid/issuer/issuer.ts";
import {
  attributesHash,
  boundChallenge,
  presentationHash,
} from "../../../src/services/eid/proofs.ts";
import { openProvider } from "../../../src/services/eid/provider/provider.ts";
import { closing } from "../../support/closing.ts";
import { backUp, CHALLENGE, factory } from "../../support/eid.ts";
import { code } from "../../support/outcomes.ts";

const attributes = ["age_over_18"];
const PEOPLE = `id,given_name,family_name,birth_date\nbob,Bob,Example,1970-01-01\nalice,Alice,Example,${new Date().getFullYear() - 10}-01-01\n`;

/** A party as the agent reaches it, with all that it receives kept in `heard`. */
function peer(origin, party) {
  const heard = [];
  const listen = (method) => (request) => (heard.push(request), party[method](request));
  const methods = ["describe", "challenge", "enroll", "token", "signIn", "act"];
  return { origin, heard, link: Object.fromEntries(methods.map((name) => [name, listen(name)])) };
}

let manufacturer, holder, issuer, bank, shop, cinema, bob, alice;
beforeEach(async () => {
  ({ manufacturer, holder } = await factory());
  issuer = closing(await openIssuer({ origin: "https://bank.test", name: "Bank", manufacturer }));
  await issuer.importPeople(PEOPLE, {});
  bank = peer("https://bank.test", issuer);
  const actions = {
    purchase: { attributes: [{ name: "age_over_18" }], issuers: [await issuer.describe()] },
  };
  const provider = async (origin, name) =>
    peer(origin, closing(await openProvider({ origin, name, actions })));
  [shop, cinema] = [
    await provider("https://wineshop.test", "Vintner"),
    await provider("https://cinema.test", "Odeon"),
  ];
  [bob, alice] = [await person("bob"), await person("alice")];
});

async function person(id) {
  const card = await holder();
  const agent = new UserAgent(card);
  await agent.activate(bank, await issuer.activationCode(id));
  await agent.enroll(shop);
  const [atBank, atShop] = await card.accounts();
  return Object.assign(card, { agent, atBank, atShop });
}

const buy = (agent, provider = shop, more = {}) =>
  agent.access(provider, { action: "purchase", attributes, issuer: bank, ...more });

/** A request as the card makes it, in its parts. */
async function request(card, provider = "wineshop.test") {
  const { challenge } = await issuer.challenge();
  const bound = boundChallenge(bank.origin, challenge);
  const answer = await card.getAccessToken(
    { provider, issuer: "bank.test" },
    bound,
    attributesHash(attributes),
  );
  const end = 97 + 2 + answer[98];
  return {
    challenge,
    asked: concat(bound, attributesHash(attributes)),
    parties: answer.slice(0, 97),
    signature: answer.slice(97, end),
    countersignature: answer.slice(end),
    certificate: await card.certificate(),
  };
}
const submit = ({ challenge, parties, signature, countersignature, certificate }) =>
  issuer.token({
    challenge,
    attributes,
    certificate: toHex(certificate),
    proof: toHex(concat(parties, signature, countersignature)),
  });
const forAlice = () => concat(bob.atBank.pseudonym, alice.atShop.pseudonym, alice.atShop.publicKey);

test("Bob gets his own token, and Alice's own says that she is too young", async () => {
  expect(await buy(bob.agent)).toMatchObject({ disclosed: { age_over_18: true } });
  expect(await code(submit(await request(bob)))).toBe("accepted");
  await expect(buy(alice.agent)).rejects.toThrow("age_over_18");
});

describe("Bob gets nothing for Alice by", () => {
  test("forwarding his token, in either way of presenting it", async () => {
    const shown = { action: "purchase", query: "", ...(await submit(await request(bob))) };
    const signed = async (card) => {
      const { challenge } = await shop.link.challenge();
      const hash = presentationHash(shop.origin, { ...shown, challenge });
      return { challenge, proof: toHex(await card.signData("wineshop.test", hash)) };
    };
    const { session } = await alice.agent.signIn(shop);
    expect(await code(shop.link.act({ ...shown, session }))).toBe("wrong-owner");
    expect(await code(shop.link.act({ ...shown, ...(await signed(alice)) }))).toBe("wrong-owner");
    expect(await code(shop.link.act({ ...shown, ...(await signed(bob)) }))).toBe("accepted");
  });

  test("naming her pseudonym, even as the name of an account of his", async () => {
    const name = toHex(alice.atShop.pseudonym);
    expect(await code(request(bob, name))).toBe("no-account");
    await bob.serviceEnroll(name, CHALLENGE);
    expect(toHex((await request(bob, name)).parties)).not.toContain(name);
  });

  test("altering the owner field", async () => {
    expect(await code(submit({ ...(await request(bob)), parties: forAlice() }))).toBe(
      "bad-signature",
    );
  });

  test("building a request through SIGN_DATA or AUTHENTICATE", async () => {
    const digest = ({ asked }) => sha256(labelled(Purpose.Request, asked, forAlice()));
    expect(await code(bob.signData("bank.test", digest(await request(bob))))).toBe("no-account");
    for (const sign of [
      (d) => bob.authenticate("bank.test", d),
      (d) => bob.signData("wineshop.test", d),
    ]) {
      const honest = await request(bob);
      const signature = (await sign(digest(honest))).slice(16);
      expect(await code(submit({ ...honest, parties: forAlice(), signature }))).toBe(
        "bad-signature",
      );
    }
  });

  test("a software key, with no certificate, a self-made one or his card's", async () => {
    const [root, conformance, account] = [1, 2, 3].map(() => KeyPair.generate(systemRandom));
    const real = parseCertificate(await bob.certificate());
    const subject = {
      serial: fromHex(bob.cardId),
      notBefore: real.notBefore,
      notAfter: real.notAfter,
    };
    const { name } = parseCertificate(manufacturer.certificate);
    const authority = await createAuthority({ ...subject, name, key: root });
    const selfMade = await issueCertificate(authority, {
      ...subject,
      name: real.name,
      publicKey: conformance.publicKey,
      usage: "signing",
    });
    const attempt = async (certificate) => {
      const { challenge } = await issuer.challenge();
      const named = concat(systemRandom(16), account.publicKey);
      const enrollment = concat(boundChallenge(bank.origin, challenge), named);
      const signature = account.sign(labelled(Purpose.IssuerEnrollment, enrollment), systemRandom);
      const counter = conformance.sign(
        labelled(Purpose.EnrollmentCountersignature, enrollment, signature),
        systemRandom,
      );
      const proof = toHex(concat(named, signature, counter));
      return code(
        issuer.enroll({
          challenge,
          proof,
          certificate,
          activationCode: await issuer.activationCode("bob"),
        }),
      );
    };
    expect(await attempt(undefined)).toBe("bad-request");
    expect(await attempt(toHex(selfMade))).toBe("untrusted-certificate");
    expect(await attempt(toHex(await bob.certificate()))).toBe("bad-countersignature");
  });

  test("joining her card's countersignature to his request, or his to hers", async () => {
    for (const [first, second] of [
      [bob, alice],
      [alice, bob],
    ]) {
      const { countersignature, certificate } = await request(second);
      expect(await code(submit({ ...(await request(first)), countersignature }))).toBe(
        "bad-countersignature",
      );
      expect(await code(submit({ ...(await request(first)), countersignature, certificate }))).toBe(
        "bad-countersignature",
      );
    }
  });

  test("replaying a request, under its challenge or a new one", async () => {
    const honest = await request(bob);
    await submit(honest);
    expect(await code(submit(honest))).toBe("bad-challenge");
    expect(await code(submit({ ...honest, ...(await issuer.challenge()) }))).toBe("bad-signature");
  });

  test("giving her a standby card, or a revoked one whose successor he keeps", async () => {
    const spare = await holder();
    await backUp(bob, spare);
    expect(await code(request(spare))).toBe("wrong-state");
    await spare.succeed(await manufacturer.succession(bob.cardId, spare.cardId));
    expect(await code(submit(await request(bob)))).toBe("card-revoked");
    expect(await code(buy(new UserAgent(spare)))).toBe("accepted");
  });

  test("backing up to an uncertified key, or restoring from one", async () => {
    const key = KeyPair.generate(systemRandom);
    const named = concat(systemRandom(16), key.publicKey);
    const selfSigned = concat(named, key.sign(labelled(Purpose.Record, named), systemRandom));
    const borrowed = concat(named, (await alice.record()).subarray(named.length));
    const foreign = await (await (await factory()).holder()).record();
    const spare = await holder();
    const copy = await bob.exportBackup(await spare.record());
    for (const record of [selfSigned, borrowed, foreign]) {
      expect(await code(bob.exportBackup(record))).toBe("not-authentic");
      expect(await code(spare.importBackup({ ...copy, sourceRecord: record }))).toBe(
        "not-authentic",
      );
    }
    expect(await code(backUp(bob, alice))).toBe("wrong-state");
  });
});

describe("privacy", () => {
  /** Every text that a party received, with tokens decoded, and each as the bytes it stands for. */
  function received({ heard }) {
    const leaves = (value) =>
      typeof value === "object" ? Object.values(value ?? {}).flatMap(leaves) : [`${value}`];
    const claims = (text) =>
      text.startsWith("eyJ")
        ? leaves(JSON.parse(Buffer.from(text.split(".")[1], "base64url")))
        : [text];
    return leaves(heard.filter(Boolean)).flatMap(claims);
  }
  const asBytes = (texts) =>
    Buffer.concat(
      texts.flatMap((text) => ["utf8", "hex", "base64url"].map((form) => Buffer.from(text, form))),
    );
  const windows = (bytes) =>
    Array.from({ length: bytes.length - 7 }, (_, i) => toHex(bytes.subarray(i, i + 8)));

  beforeEach(async () => {
    shop.heard.length = 0;
    await bob.agent.enroll(shop, { label: "again" });
    await bob.agent.enroll(cinema);
    for (const endToEnd of [false, true]) {
      await buy(bob.agent, shop, { endToEnd, label: "again" });
      await buy(bob.agent, cinema, { endToEnd });
    }
  });

  test("all that the issuer receives holds no provider's name", () => {
    const bytes = asBytes(received(bank));
    expect(bytes.includes("age_over_18")).toBe(true);
    expect(
      ["wineshop", "Vintner", "cinema", "Odeon", "purchase"].filter((word) => bytes.includes(word)),
    ).toEqual([]);
  });

  test("all that a provider receives holds no certificate or card identifier", async () => {
    const certificate = await bob.certificate();
    const marks = [
      fromHex(bob.cardId),
      parseCertificate(certificate).publicKey,
      certificate.subarray(-40),
      bob.atBank.pseudonym,
      bob.atBank.publicKey,
    ];
    const found = (party) =>
      marks.filter((mark) => asBytes(received(party)).includes(Buffer.from(mark)));
    expect(found(bank)).toEqual(marks);
    expect(found(shop)).toEqual([]);
  });

  test("two providers see nothing in common for one user but the attributes and their issuer", () => {
    const [first, second] = [received(shop), received(cinema)];
    const isTime = (text) => /^\d{10}$/.test(text);
    const common = new Set(first.filter((text) => second.includes(text) && !isTime(text)));
    expect([...common].sort()).toEqual([
      "",
      "EC",
      "P-256",
      "false",
      bank.origin,
      "purchase",
      "true",
    ]);
    const binary = (texts) =>
      texts.filter((text) => /^[0-9A-F]{32,}$/.test(text)).flatMap((hex) => windows(fromHex(hex)));
    const seen = new Set(binary(first));
    expect(seen.size).toBeGreaterThan(200);
    expect(binary(second).filter((window) => seen.has(window))).toEqual([]);
  });
});
