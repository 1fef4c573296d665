import { randomBytes } from "node:crypto";
import { createCard } from "cardlet/card";
import { seal, Token, unseal } from "cardlet/host";
import { collect, world } from "./keysets.ts";

/** Clones from the TypeScript token to `card` and on to another. Each must open the others' files. */
export async function expectCloningAcross(card) {
  const { network } = await world();
  const tokens = [createCard(), card, createCard()].map((each) => new Token(each, network));
  for (const token of tokens) await token.prePersonalize();
  await tokens[0].personalize();
  await tokens[0].cloneTo(tokens[1]);
  await tokens[1].cloneTo(tokens[2]);
  for (const sealer of tokens) {
    const plain = randomBytes(1000);
    const sealed = await collect(seal(sealer, [plain]));
    for (const opener of tokens) expect(await collect(unseal(opener, [sealed]))).toEqual(plain);
  }
}
