// The generation of keys that takes seconds.
import { start } from "../../support/crypto-probe/cases.ts";
import { checkGeneration } from "../../support/crypto-probe/cases/rsa-ciphers.ts";
import { Type } from "../../support/crypto-probe/codes.js";
import { javaCard } from "../../support/java.ts";

const probe = async (options) => start(await javaCard(["probe.crypto"], options));

test.each([
  [4096, Type.RSA_CRT_PRIVATE, undefined],
  [2048, Type.RSA_PRIVATE, undefined],
  [1984, Type.RSA_CRT_PRIVATE, "a seed"],
])(
  "the card generates an RSA key of %i bits",
  async (bits, type, seed) => {
    await checkGeneration(await probe({ seed }), bits, type);
  },
  240_000,
);

test("a transaction has room for the generation of a 2048-bit pair", async () => {
  const api = await probe();
  const pair = await api.KeyPair.create(2, 2048);
  const outcomes = await api.together(() => {
    api.JCSystem.beginTransaction();
    pair.genKeyPair();
    api.JCSystem.commitTransaction();
  });
  expect(outcomes).toEqual([0, 0, 0]);
  expect(await (await pair.getPrivate()).isInitialized()).toBe(1);
});
