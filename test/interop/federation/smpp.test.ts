// Our message centre against smpplib, and our gateway against the codec of smpp.pdu.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startMessageCentre } from "../../../src/services/federation/sms/centre.ts";
import { connectGateway } from "../../../src/services/federation/sms/gateway.ts";
import { homeCaPath, homeTls } from "../../../src/services/http/tls.ts";
import { printed, ROOT, start, workplace } from "../../support/cli.ts";
import { closing } from "../../support/closing.ts";
import { pythonProgram } from "../support/python.ts";

const python = pythonProgram();
const DATA = Uint8Array.from({ length: 128 }, (_, i) => 2 * i);

function peer(...args) {
  const running = start(python, [join(ROOT, "test/interop/support/smpp_peers.py"), ...args]);
  closing({ close: () => running.child.kill() });
  async function lines() {
    const { code, stdout, stderr } = await running.done;
    if (code !== 0) throw new Error(stderr);
    return stdout.trim().split("\n").map(JSON.parse);
  }
  return { lines, printed: (pattern) => printed(running, pattern) };
}

async function listening(url, number) {
  const gateway = closing(await connectGateway({ url, number, timing: { retry: 5 } }));
  const heard = [];
  gateway.onMessage((...message) => heard.push(message));
  return { gateway, heard };
}

test("smpplib sends through the centre by submit_sm and data_sm, and reads its deliver_sm", async () => {
  const { url } = closing(await startMessageCentre({ port: 0 }));
  const { gateway, heard } = await listening(url, "1000");
  const phone = peer("client", new URL(url).port);
  await phone.printed(/ready/);
  await gateway.send("35679000001", Uint8Array.of(0, 255));
  expect(await phone.lines()).toEqual([
    { sent: "submit_sm", answer: "submit_sm_resp", status: 0 },
    { sent: "data_sm", answer: "data_sm_resp", status: 0 },
    { sent: "national", answer: "submit_sm_resp", status: 0x50 },
    { sent: "past", answer: "submit_sm_resp", status: 0x62 },
    { ready: true },
    {
      got: "deliver_sm",
      source: [3, 0, "1000"],
      destination: [1, 1, "35679000001"],
      validity: "",
      data: "00ff",
    },
  ]);
  expect(heard).toEqual(Array(2).fill(["+35679000001", DATA]));
});

test("smpp.pdu reads the gateway's messages, in order despite throttling, and is understood", async () => {
  const centre = peer("centre");
  const port = await centre.printed(/\d+/);
  const { gateway, heard } = await listening(`smpp://me%40shop@127.0.0.1:${port}`, "1000");
  await Promise.all([1, 2].map((byte) => gateway.send("35679000001", Uint8Array.of(byte))));
  const submitted = (data) => ({
    source: ["NETWORK_SPECIFIC", "UNKNOWN", "1000"],
    destination: ["INTERNATIONAL", "ISDN", "35679000001"],
    validity: { years: 0, months: 0, days: 0, hours: 0, minutes: 2, seconds: 0 },
    data,
  });
  expect((await centre.lines()).slice(1)).toEqual([
    { got: "bind_transceiver", account: "me@shop" },
    ...["01", "01", "01", "02"].map(submitted),
    ...Array(4).fill({ answer: "deliver_sm_resp", status: "ESME_ROK" }),
    { answer: "data_sm_resp", status: "ESME_ROK" },
  ]);
  expect(heard).toEqual(
    ["+35679000001", "79000001", "+35679000001", "+35679000002"].map((from) => [from, DATA]),
  );
});

test.each([
  ["localhost", "localhost"],
  ["127.0.0.1", null],
])("over TLS to %s, the server is told the name %s", async (host, sni) => {
  const place = workplace({ CARDLET_PIN: "2468" });
  const { cert, key } = await homeTls(place.home);
  writeFileSync(place.path("both.pem"), cert + key);
  await place.json("card", "new", "a.card");
  const centre = peer("centre", place.path("both.pem"), place.path("both.pem"));
  const url = `ssmpp://${host}:${await centre.printed(/\d+/)}`;
  const args = ["federation", "phone", "a.card", "--number", "222", "--yes", "--smpp", url];
  const { child } = place.launch(args, { env: { NODE_EXTRA_CA_CERTS: homeCaPath(place.home) } });
  closing({ close: () => child.kill() });
  expect((await centre.lines()).slice(1)).toEqual([
    { sni },
    { got: "bind_transceiver", account: "222" },
  ]);
});
