import { jest } from "@jest/globals";
import { fromPem, parseCertificate } from "../../../../src/crypto/certificates.ts";
import { DAY } from "../../../../src/platform/clock.ts";
import { providerAuthority } from "../../../../src/services/network/provider/authority.ts";
import {
  addProvider,
  listProviders,
} from "../../../../src/services/network/provider/registration.ts";
import { world } from "../../../support/keysets.ts";
import { refused } from "../../../support/outcomes.ts";
import { providerWorld } from "../../../support/provider-api.ts";

const LIFE = 5 * 365 * DAY;
const travel = (ms) => {
  const then = Date.now() + ms;
  return jest.spyOn(Date, "now").mockReturnValue(then);
};
afterEach(() => jest.restoreAllMocks());

test("provider and operator are warned a month ahead, and an open connection ends with the certificate", async () => {
  const { core, shop, send } = await providerWorld();
  const warn = jest.spyOn(process, "emitWarning").mockReturnValue();
  const state = async () => {
    await shop.getTicket();
    await shop.getTicket();
    const { providerCertificates } = (await send("/health")).json().checks;
    return [
      warn.mock.calls.length,
      providerCertificates,
      (await listProviders(core))[0].expiresSoon,
    ];
  };
  travel(LIFE - 31 * DAY);
  expect(await state()).toEqual([0, "ok", false]);
  travel(2 * DAY);
  expect(await state()).toEqual([1, "degraded", true]);
  expect(warn.mock.calls[0][0]).toMatch(/certificate expires on \d{4}-\d\d-\d\d/);
  travel(30 * DAY);
  await refused(shop.getTicket(), "untrusted-provider", "has expired");
});

test("a certificate that TLS finds expired is refused as such, with the way on", async () => {
  const { core, connect } = await providerWorld();
  const past = travel(-LIFE - DAY);
  const old = await addProvider(core, "old");
  past.mockRestore();
  await refused(connect(old).getTicket(), "untrusted-provider", "provider add NAME --renew");
});

test("the providers' CA outlasts every certificate that it signs, whenever that is", async () => {
  const { core } = await world();
  travel(Date.UTC(2119, 0, 1) - Date.now());
  const [leaf] = fromPem("CERTIFICATE", (await addProvider(core, "shop")).cert, "");
  const { certificate } = await providerAuthority(core);
  const [ends, rootEnds] = [leaf, certificate].map((der) => parseCertificate(der).notAfter);
  expect([ends - Date.now(), rootEnds > ends]).toEqual([LIFE, true]);
});
