// The fixture was written by version 0.1.0. That its codes open is in test/interop/cli/token.test.ts.
import { fromHex } from "cardlet/apdu";
import { fixture } from "../../../support/keysets.ts";
import { code } from "../../../support/outcomes.ts";

let w;
beforeEach(async () => {
  w = await fixture("access-codes-v4");
  w.time.now += 31 * 60_000;
});

const statusesOf = async (token) => (await token.list()).map(({ status }) => status);

test("a keyset's wrong codes stay with its PassKey, and do not lock its Service Key", async () => {
  await expect(w.token("locked").deriveKey(Uint8Array.of(1))).rejects.toThrow("for 15 minutes");
  expect(await code(w.token("service").exportClone())).toBe("needs-access-code");
  const { tokenId } = await w.token("line-end").info();
  const rows = await w.core.db.selectFrom("tokens").selectAll().execute();
  expect(rows.find(({ token_id }) => token_id === tokenId).failures).toBe(3);
});

test("pending clones finish, unless their source is revoked, then or since", async () => {
  const owner = w.token("owner");
  await owner.revoke((await w.token("lost").info()).tokenId);
  const outcomes = [];
  for (const name of ["gones", "losts", "owners"]) {
    outcomes.push(await code(w.token(`${name}-clone`).list()));
  }
  expect(outcomes).toEqual(["revoked", "revoked", "accepted"]);
});

test("a pending clone whose source cannot be told goes with any revoked token", async () => {
  await w.core.db.updateTable("tokens").set({ started_by: null }).execute();
  const owner = w.token("owner");
  expect(await statusesOf(owner)).toContain("pending");
  await owner.revoke((await w.token("lost").info()).tokenId);
  expect(await statusesOf(owner)).toEqual(["active", ...Array(5).fill("revoked")]);
});

test("an open bundle is imported", async () => {
  const saved = JSON.parse(w.read("bundle.json"));
  const clone = { ...saved, bundle: fromHex(saved.bundle) };
  expect(await w.token("target").importClone(clone)).toMatchObject({ changed: true });
});
