import { expectCloningAcross } from "../../support/clone-across.ts";
import { javaCard } from "../../support/java.ts";

test("a keyset goes from the TypeScript token to the CAP and back, and each opens the others' files", async () => {
  await expectCloningAcross(await javaCard(["cardlet"]));
});
