import { Token } from "cardlet/host";
import { KeysetIns as Ins } from "../../../../src/apdu/command-sets/keyset.ts";
import { pausing, statuses, world } from "../../../support/keysets.ts";
import { code } from "../../../support/outcomes.ts";

let w, owner, lost, target;
beforeEach(async () => {
  w = await world();
  owner = await w.personalized();
  [lost, target] = [await w.cloneOf(owner), await w.issued("service")];
});

/** Clones as far as IMPORT BUNDLE, and gives that command without sending it to the card. */
async function holdImport(source, { card }) {
  let held;
  const transmit = (apdu) =>
    apdu[1] === Ins.ImportBundle ? Promise.reject((held = apdu)) : card.transmit(apdu);
  await source.cloneTo(new Token({ transmit }, w.network)).catch(() => undefined);
  return held;
}

/** The network's last message ended with GET INFO. */
const afterInfo = (_, last) =>
  Number.parseInt((last?.next ?? last?.apdu)?.slice(2, 4), 16) === Ins.GetInfo;

test.each([
  ["", () => undefined],
  [", also after its finder has terminated it", () => lost.terminate()],
])("revoking a token revokes the pending clones that it started%s", async (_, cover) => {
  const held = await holdImport(lost, target);
  await cover();
  expect(await owner.revoke(lost.id)).toMatchObject({ changed: true, clones: [target.id] });
  await target.card.transmit(held);
  expect((await target.info()).state).toBe("personalized");
  expect(await code(target.revoke(owner.id))).toBe("revoked");
});

test("it leaves the token's finished clones, and the pending clones of others", async () => {
  const finished = await w.cloneOf(lost);
  const held = await holdImport(owner, target);
  expect(await owner.revoke(lost.id)).toEqual({ tokenId: lost.id, role: "passkey", changed: true });
  await target.card.transmit(held);
  expect(await statuses(target)).toMatchObject({ [finished.id]: "active", [target.id]: "active" });
});

test("a source that its owner terminates does not take a pending clone with it", async () => {
  await target.card.transmit(await holdImport(lost, target));
  await lost.terminate();
  expect((await statuses(target))[target.id]).toBe("active");
});

describe("a clone stays listed although its card's earlier answer is held back for", () => {
  const cloneUnseen = async () => target.card.transmit(await holdImport(lost, target));

  test("a personalization", async () => {
    const slow = pausing(target, w.network, afterInfo, cloneUnseen);
    expect(await code(slow.personalize())).toBe("overtaken");
    expect((await statuses(owner))[target.id]).toBe("pending");
  });

  test("an altered bundle", async () => {
    const altered = await lost.exportClone();
    altered.bundle[5] ^= 1;
    const second = (message, last) => afterInfo(message, last) && last.next === undefined;
    const slow = pausing(target, w.network, second, cloneUnseen);
    expect([await code(slow.importClone(altered)), slow.paused]).toEqual(["altered-bundle", true]);
    expect((await statuses(owner))[target.id]).toBe("pending");
  });
});

test("a clone that another session has confirmed first is not called revoked", async () => {
  const imported = (_, last) => last?.apdu?.startsWith("8436");
  const slow = pausing(target, w.network, imported, () => target.list());
  expect([await code(owner.cloneTo(slow)), slow.paused]).toEqual(["accepted", true]);
});

test("a source keeps its newest 256 transfers, and takes no other's room", async () => {
  const [oldest, others] = [await lost.exportClone(), await owner.exportClone()];
  const second = await lost.exportClone();
  const filler = Array.from({ length: 254 }, (_, i) => ({
    id_hash: String(i),
    source: lost.id,
    expires_at: w.time.now + 5 * 60_000,
  }));
  await w.core.db.insertInto("transfers").values(filler).execute();
  await lost.exportClone();
  const outcomes = [];
  for (const bundle of [oldest, second, others]) {
    outcomes.push(await code((await w.issued()).importClone(bundle)));
  }
  expect(outcomes).toEqual(["unknown-bundle", "accepted", "accepted"]);
});
