import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  earliestExpiry,
  issueCertificate,
  privateKeyPem,
  randomSerial,
  toPem,
} from "../../../src/crypto/certificates.ts";
import { KeyPair } from "../../../src/crypto/p256.ts";
import { systemRandom as random } from "../../../src/crypto/random.ts";
import { DAY, HOUR } from "../../../src/platform/clock.ts";
import { createRoot, validity } from "../../../src/services/authority-file.ts";
import { Renewal } from "../../../src/services/http/renewal.ts";
import { fileTls, homeTls } from "../../../src/services/http/tls.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { start } from "../../support/server.ts";

test("a server renews its certificate while it runs, and keeps its other TLS settings", async () => {
  let now = Date.now() - 900 * DAY;
  const { ca, ...old } = await homeTls(temporaryFolder(), [], () => now);
  now = Date.now();
  const clients = await createRoot({ name: "clients", now, random });
  const key = KeyPair.generate(random);
  const subject = { name: "shop", serial: randomSerial(random), publicKey: key.publicKey };
  const own = await issueCertificate(clients, {
    ...subject,
    usage: "tls-client",
    ...validity(now, DAY),
  });
  const tls = { ...old, ca: toPem("CERTIFICATE", clients.certificate), requestCert: true };
  const { client, lines } = await start({
    tls,
    handler: ({ socket }) => [socket.authorized],
    client: { ca, cert: toPem("CERTIFICATE", own), key: privateKeyPem(key) },
  });
  while (!lines.join().includes("renewed")) await sleep(5);
  expect(await client.post("/do")).toEqual([true]);
  expect((await client.get("/health")).status).toBe("ok");
});

test("a certificate in files is warned of ahead, and taken up once they are replaced", async () => {
  const folder = temporaryFolder();
  const files = ["a.crt", "a.key"].map((name) => join(folder, name));
  let now = Date.now();
  const save = async () => {
    const { cert, key } = await homeTls(folder, [], () => now);
    [cert, key].forEach((text, index) => writeFileSync(files[index], text));
  };
  await save();
  const tls = fileTls(...files);
  let said = [];
  const log = { write: (line) => said.push(JSON.parse(line).certificate) };
  const renewal = new Renewal(tls, () => now, log);
  const at = async (left) => {
    [now, said] = [earliestExpiry(tls.cert) - left, []];
    await renewal.attend(() => said.push("installed"));
    return [renewal.health().status, ...said];
  };
  expect(await at(22 * DAY)).toEqual(["ok"]);
  expect(await at(20 * DAY)).toEqual(["degraded", "expiring"]);
  expect(await at(20 * DAY - HOUR / 2)).toEqual(["degraded"]);
  writeFileSync(files[1], "half");
  expect(await at(-HOUR)).toEqual(["down", "not renewed", "expired"]);
  await save();
  expect(await at(-2 * HOUR)).toEqual(["ok", "installed", "renewed"]);
});
