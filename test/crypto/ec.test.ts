import * as native from "node:crypto";
import { p256, p521 } from "@noble/curves/nist.js";
import { toHex } from "cardlet/apdu";
import { digestOf, Hash } from "../../src/crypto/digests.ts";
import { Curve } from "../../src/crypto/ec/curve.ts";
import { coordinates, namedDomain } from "../../src/crypto/ec/domain.ts";
import { DER, PLAIN, signDigest, verifyDigest } from "../../src/crypto/ec/ecdsa.ts";
import { power, toBytes, toInteger } from "../../src/crypto/integers.ts";
import { seededRandom, systemRandom } from "../../src/crypto/random.ts";
import { concat, utf8 } from "../../src/platform/bytes.ts";

const MESSAGE = utf8("sample");
const DIGEST = digestOf(Hash.sha256, MESSAGE);
const P256 = namedDomain("prime256v1");
const affine = ({ x, y }) => ({ x, y });

// The last four are known by no name here. One has a cofactor, and one an order longer than its field.
describe.each([
  "prime256v1",
  "secp256k1",
  "secp521r1",
  "prime239v1",
  "brainpoolP256t1",
  "secp128r2",
  "secp224k1",
])("on %s", (name) => {
  const curve = Curve.of(namedDomain(name));
  const { privateKey, publicKey } = native.generateKeyPairSync("ec", { namedCurve: name });
  // ECPrivateKey has the scalar after its version.
  const sec1 = privateKey.export({ type: "sec1", format: "der" });
  const start = sec1.indexOf("02010104", 0, "hex") + 5;
  const scalar = toInteger(sec1.subarray(start, start + sec1[start - 1]));
  const point = curve.decode(sec1.subarray(-1 - 2 * curve.length));

  test.each([
    ["der", DER],
    ["ieee-p1363", PLAIN],
  ])("a signature in %s passes to and from OpenSSL", (dsaEncoding, format) => {
    const ours = format.encode(curve, signDigest(curve, scalar, DIGEST, Hash.sha256, systemRandom));
    expect(native.verify("sha256", MESSAGE, { key: publicKey, dsaEncoding }, ours)).toBe(true);
    const theirs = native.sign("sha256", MESSAGE, { key: privateKey, dsaEncoding });
    expect(verifyDigest(curve, point, DIGEST, format, theirs)).toBe(true);
    expect(verifyDigest(curve, point, digestOf(Hash.sha256, DIGEST), format, theirs)).toBe(false);
    expect(verifyDigest(curve, point, DIGEST, format, concat(theirs, 0))).toBe(false);
  });

  test("a product is OpenSSL's", () => {
    const other = native.createECDH(name);
    const theirs = curve.decode(other.generateKeys());
    const shared = toInteger(other.computeSecret(curve.encode(point)));
    expect(curve.multiplyGenerator(scalar)).toEqual(point);
    expect([curve.multiplyToX(theirs, scalar), curve.multiply(theirs, scalar).x]).toEqual([
      shared,
      shared,
    ]);
  });
});

test.each([
  ["prime256v1", p256, Hash.sha256],
  ["secp521r1", p521, Hash.sha512],
])("with a seed, the nonce on %s is that of RFC 6979, as noble has it", (name, noble, hash) => {
  const curve = Curve.of(namedDomain(name));
  const random = seededRandom({ seed: MESSAGE, counter: 0 });
  const scalar = curve.drawScalar(random);
  const expected = noble.sign(MESSAGE, toBytes(scalar, curve.length), {
    format: "der",
    lowS: false,
  });
  const signature = signDigest(curve, scalar, digestOf(hash, MESSAGE), hash, random);
  expect(toHex(DER.encode(curve, signature))).toBe(toHex(expected));
});

test("another generator on a named curve is honoured, and sums are noble's", () => {
  const times = (scalar) => affine(p256.Point.BASE.multiply(scalar));
  const curve = Curve.of({ ...P256, g: times(5n) });
  expect(curve.multiplyGenerator(7n)).toEqual(times(35n));
  expect(curve.add(times(2n), times(3n))).toEqual(times(5n));
  expect(curve.add(times(2n), times(2n))).toEqual(times(4n));
  expect(curve.add(times(2n), times(P256.n - 2n))).toBeUndefined();
});

test("no random nonce is used twice, also across batches", () => {
  const curve = Curve.of(P256);
  const sign = () => signDigest(curve, 1n, DIGEST, Hash.sha256, systemRandom);
  const signatures = Array.from({ length: 40 }, sign);
  expect(new Set(signatures.map(({ r }) => r)).size).toBe(40);
  const passes = (pair) => verifyDigest(curve, P256.g, DIGEST, DER, DER.encode(curve, pair));
  expect(signatures.every(passes)).toBe(true);
});

test("a hash of zero is signed and verified", () => {
  const [curve, zeros] = [Curve.of(P256), new Uint8Array(32)];
  const signature = DER.encode(curve, signDigest(curve, 1n, zeros, Hash.sha256, systemRandom));
  expect(verifyDigest(curve, P256.g, zeros, DER, signature)).toBe(true);
});

test.each([
  ["zeros", { p: 0n, a: 0n, b: 0n, g: { x: 0n, y: 0n }, n: 0n }],
  ["a generator off the curve", { g: { ...P256.g, y: 1n } }],
  ["an order that is even", { n: 2n * P256.n }],
  ["another prime as the order", { n: P256.p }],
  ["a coefficient beyond the field", { a: P256.a + P256.p }],
  ["a singular equation", { a: 0n, b: 0n, g: { x: 1n, y: 1n }, n: P256.p }],
  ["a field that is not prime", { p: P256.p + 2n, a: 0n, b: 3n, g: { x: 1n, y: 2n } }],
])("a domain with %s makes no curve", (_, change) => {
  expect(Curve.of({ ...P256, ...change })).toBeUndefined();
});

test("a point is read in both forms, and only from the curve", () => {
  const curve = Curve.of(P256);
  const [whole, compressed] = [false, true].map((form) => p256.Point.BASE.toBytes(form));
  expect([curve.decode(whole), curve.decode(compressed)]).toEqual([P256.g, P256.g]);
  const wrong = [
    whole.with(-1, 0),
    whole.with(0, 7),
    whole.slice(0, -1),
    concat(0),
    concat(2, toBytes(1n, 32)),
  ];
  expect(wrong.map((bytes) => curve.decode(bytes))).toEqual(wrong.map(() => undefined));
  expect(coordinates(whole)).toEqual(P256.g);
});

test("on a curve with a cofactor, a point outside the generator's group is refused", () => {
  const curve = Curve.of(namedDomain("secp128r2"));
  const { p, a, b, n } = curve.domain;
  const times = (point, scalar) =>
    [...scalar.toString(2)].reduce(
      (sum, bit) => curve.add(curve.add(sum, sum), bit === "1" ? point : undefined),
      undefined,
    );
  const points = Array.from({ length: 24 }, (_, index) => BigInt(index))
    .map((x) => ({ x, y: power(x ** 3n + a * x + b, (p + 1n) / 4n, p) }))
    .filter(({ x, y }) => (x ** 3n + a * x + b - y * y) % p === 0n);
  const small = points.map((point) => times(point, n));
  const outside = [...points.filter((_, at) => small[at]), ...small.filter(Boolean)];
  expect(outside.length).toBeGreaterThan(4);
  expect(outside.filter((point) => curve.decode(curve.encode(point)))).toEqual([]);
});
