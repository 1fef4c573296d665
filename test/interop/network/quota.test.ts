import { listProviders, setQuota } from "../../../src/services/network/provider/registration.ts";
import { uncountedContainers } from "../../../src/services/network/storage/quota.ts";
import { code, refused } from "../../support/outcomes.ts";
import { providerWorld, signedIn, text } from "../../support/provider-api.ts";
import { interrupt, releasedHome } from "../../support/storage.ts";

const UNIT = 4096;
const units = async (core) => (await listProviders(core)).at(-1).stored / UNIT;

test("a provider's own and its users' containers count, and only growth is refused", async () => {
  const { core, shop, ticket, provider } = await signedIn();
  await setQuota(core, "shop", 3 * UNIT);
  const pfid = await shop.spCreate();
  await shop.write(ticket, Buffer.alloc(UNIT + 1));
  expect(await units(core)).toBe(3);
  await refused(shop.spCreate(), "quota-exceeded");
  await refused(
    shop.write(ticket, Buffer.alloc(2 * UNIT + 1), { finalize: true }),
    "quota-exceeded",
  );
  await (await provider("bank")).spCreate();

  await setQuota(core, "shop", 0);
  await shop.write(ticket, Buffer.alloc(2 * UNIT));
  await shop.write(ticket, "short");
  await shop.spRemove(pfid);
  await shop.spRemove(pfid);
  expect([await units(core), await text(shop.read(ticket))]).toEqual([1, "short"]);
});

test("writes that are under way together do not pass the quota", async () => {
  const { core, shop } = await providerWorld();
  await setQuota(core, "shop", UNIT);
  let second;
  interrupt("add", "before", () => (second = code(shop.spCreate())));
  expect([await code(shop.spCreate()), await second]).toEqual(["quota-exceeded", "accepted"]);
  expect(await units(core)).toBe(1);
});

test("a home of the first release opens whole, and its containers count from their next write", async () => {
  const { home, ticket, puid, pfid } = releasedHome();
  const { core, shop } = await providerWorld({ home });
  expect([await shop.puid(ticket), await text(shop.read(ticket))]).toEqual([
    puid,
    "The user's note.",
  ]);
  await refused(shop.lock(ticket, "held", 5), "locked");
  await shop.unlock(ticket, "held");
  await shop.lock(ticket, "held", 5);

  const state = async () => [await units(core), await uncountedContainers(core)];
  expect(await state()).toEqual([0, 2]);
  await setQuota(core, "shop", 0);
  await shop.write(ticket, "As long as it does not grow.");
  expect(await state()).toEqual([1, 1]);
  await refused(shop.spWrite(pfid, Buffer.alloc(2 * UNIT + 1)), "quota-exceeded");
  expect(await shop.spRead(pfid)).toHaveLength(5000);
  await shop.spRemove(pfid);
  expect(await state()).toEqual([1, 0]);
});
