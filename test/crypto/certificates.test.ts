import {
  createAuthority,
  createCrl,
  fromPem,
  issueCertificate,
  parseCertificate,
  randomSerial,
  toPem,
  verifyChain,
  verifyCrl,
} from "../../src/crypto/certificates.ts";
import { KeyPair } from "../../src/crypto/p256.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { concat, toHex, utf8 } from "../../src/platform/bytes.ts";
import { validity } from "../../src/services/authority-file.ts";

const now = Date.UTC(2030, 0, 1);
const fields = (name) => {
  const key = KeyPair.generate(systemRandom);
  return {
    name,
    key,
    publicKey: key.publicKey,
    serial: randomSerial(systemRandom),
    notBefore: now - 1000,
    notAfter: now + 1000,
    usage: "signing",
  };
};
const refusal = (code) => expect.objectContaining({ code });
const root = await createAuthority({ ...fields("root"), pathLength: 1 });
const node = await createAuthority(fields("node"), root);
const leafFields = fields("leaf");
const leaf = await issueCertificate(node, leafFields);
const trust = { roots: [root.certificate], now };

test("a chain through an intermediate gives its leaf", () => {
  expect(verifyChain([leaf, node.certificate], { ...trust, usage: "signing" })).toMatchObject({
    name: "leaf",
    issuer: "node",
    serial: toHex(leafFields.serial),
    publicKey: leafFields.publicKey,
  });
});

test("a chain is refused if it is incomplete, altered, under a namesake or for another use", async () => {
  const namesake = await createAuthority(fields("node"), root);
  const altered = leaf.with(-1, leaf.at(-1) ^ 1);
  for (const chain of [[leaf], [leaf, namesake.certificate], [altered, node.certificate]]) {
    expect(() => verifyChain(chain, trust)).toThrow(refusal("untrusted-certificate"));
  }
  expect(() => verifyChain([leaf, node.certificate], { ...trust, usage: "tls-client" })).toThrow(
    "not for tls-client",
  );
});

test("a leaf cannot issue, and a CA cannot exceed its path length", async () => {
  const byLeaf = await issueCertificate({ key: leafFields.key, certificate: leaf }, fields("x"));
  expect(() => verifyChain([byLeaf, leaf, node.certificate], trust)).toThrow(
    refusal("untrusted-certificate"),
  );
  const deep = await createAuthority(fields("deep"), node);
  const chain = [await issueCertificate(deep, fields("x")), deep.certificate, node.certificate];
  expect(() => verifyChain(chain, trust)).toThrow("longer than allowed");
});

test("each certificate of a chain must be within its validity", async () => {
  const lasting = await issueCertificate(node, { ...fields("x"), notAfter: now + 9000 });
  for (const time of [now - 2000, now + 2000]) {
    expect(() => verifyChain([lasting, node.certificate], { ...trust, now: time })).toThrow(
      refusal("certificate-expired"),
    );
  }
});

test.each(["Doe, CN=root+O=x", "#0c0141", '"Zoë" \\ 李'])(
  "the name %s stays text",
  async (name) => {
    const authority = await createAuthority(fields(name));
    expect(parseCertificate(await issueCertificate(authority, fields(name)))).toMatchObject({
      name,
      issuer: name,
    });
  },
);

test("a TLS certificate has its hosts and its usages only", async () => {
  const [usage, hosts] = [
    ["tls-server", "tls-client"],
    ["a.example", "127.0.0.1", "::1"],
  ];
  expect(
    parseCertificate(await issueCertificate(root, { ...fields("x"), usage, hosts })),
  ).toMatchObject({ usages: usage, hosts });
});

test("only one whole certificate in DER is parsed", () => {
  for (const bytes of [
    utf8(""),
    leaf.slice(0, -1),
    concat(leaf, 0),
    utf8(toPem("CERTIFICATE", leaf)),
  ]) {
    expect(() => parseCertificate(bytes)).toThrow(refusal("bad-certificate"));
  }
});

test("PEM is read among other text and with any line end, but not when cut short", () => {
  const text = `subject=leaf\n${toPem("CERTIFICATE", leaf)}${toPem("CERTIFICATE", node.certificate)}`;
  expect(fromPem("CERTIFICATE", text.replaceAll("\n", " \r\n"))).toEqual([leaf, node.certificate]);
  expect(() => fromPem("CERTIFICATE", text.slice(0, -50))).toThrow(refusal("bad-pem"));
  expect(() => fromPem("X509 CRL", text)).toThrow(refusal("bad-pem"));
});

test("a CRL counts only from its issuer, and until its next update", async () => {
  const serial = toHex(leafFields.serial);
  const crl = await createCrl(node, {
    number: 128,
    thisUpdate: now,
    nextUpdate: now + 1000,
    revoked: [{ serial, at: now }],
  });
  const issuer = node.certificate;
  expect([...(await verifyCrl(crl, { issuer, now })).revoked]).toEqual([serial]);
  await expect(verifyCrl(crl, { issuer, now: now + 2000 })).rejects.toEqual(refusal("stale-crl"));
  const namesake = await createAuthority(fields("node"));
  await expect(verifyCrl(crl, { issuer: namesake.certificate, now })).rejects.toEqual(
    refusal("bad-crl"),
  );
  await expect(verifyCrl(leaf, { issuer, now })).rejects.toEqual(refusal("bad-crl"));
});

test("a CRL gives back its number, its holds and serials of any length", async () => {
  const serials = [
    "01",
    "7F",
    "80",
    "FF00",
    ...Array.from({ length: 3000 }, () => toHex(randomSerial(systemRandom))),
  ];
  const revoked = serials.map((serial, i) => ({
    serial,
    at: Date.UTC(2049 + (i % 2), 0),
    onHold: i === 2,
  }));
  const read = async (list) => {
    const crl = await createCrl(node, {
      number: 2 ** 47,
      thisUpdate: now,
      nextUpdate: now,
      revoked: list,
    });
    return verifyCrl(crl, { issuer: node.certificate, now });
  };
  expect(await read(revoked)).toMatchObject({
    number: 2n ** 47n,
    revoked: new Set(serials),
    onHold: new Set(["80"]),
  });
  expect((await read([])).revoked.size).toBe(0);
});

test("a CRL with a changed entry, or cut short, is refused", async () => {
  const revoked = [{ serial: "41424344", at: now }];
  const crl = await createCrl(node, { number: 1, thisUpdate: now, nextUpdate: now, revoked });
  for (const bad of [crl.with(Buffer.from(crl).indexOf("ABCD"), 0x42), crl.slice(0, -1)]) {
    await expect(verifyCrl(bad, { issuer: node.certificate, now })).rejects.toEqual(
      refusal("bad-crl"),
    );
  }
});

test("an expired authority issues nothing, and no certificate outlives its issuer", async () => {
  const late = { ...fields("x"), ...validity(now + 2000, 9000) };
  const list = { number: 1, thisUpdate: now + 2000, nextUpdate: now + 9000, revoked: [] };
  for (const issue of [
    () => issueCertificate(root, late),
    () => createAuthority(late, root),
    () => createCrl(root, list),
  ]) {
    await expect(issue()).rejects.toEqual(refusal("expired-authority"));
  }
  const lasting = await issueCertificate(root, { ...fields("x"), notAfter: now + 9000 });
  expect(parseCertificate(lasting).notAfter).toBe(now + 1000);
});
