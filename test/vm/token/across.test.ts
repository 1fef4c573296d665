import { randomBytes } from "node:crypto";
import { createCard } from "cardlet/card";
import { seal, Token, unseal } from "cardlet/host";
import { javaCard } from "../../support/java.ts";
import { collect, world } from "../../support/keysets.ts";

test("a keyset goes from the TypeScript token to the CAP and back, and each opens the others' files", async () => {
  const { network } = await world();
  const cards = [createCard(), await javaCard(["cardlet"]), createCard()];
  const tokens = cards.map((card) => new Token(card, network));
  for (const token of tokens) await token.prePersonalize();
  await tokens[0].personalize();
  await tokens[0].cloneTo(tokens[1]);
  await tokens[1].cloneTo(tokens[2]);
  for (const sealer of tokens) {
    const plain = randomBytes(1000);
    const sealed = await collect(seal(sealer, [plain]));
    for (const opener of tokens) expect(await collect(unseal(opener, [sealed]))).toEqual(plain);
  }
});
