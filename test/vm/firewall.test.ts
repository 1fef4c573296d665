import { join } from "node:path";
import { createCardFile, openCardFile } from "cardlet/card";
import { installCap } from "cardlet/host";
import { ASSEMBLED_AID, assembledCap } from "../support/assembler.ts";
import { install } from "../support/card-content.ts";
import { apdu, temporaryFolder } from "../support/cards.ts";
import { capOf, forkAndSelect, selectCommand } from "../support/java.ts";
import { probe, probeCard, testCases, withImports } from "../support/probes.ts";

const [client, loops, server] = ["firewall.Client", "firewall.Loops", "server.Server"].map(probe);
const multi = probe("channels.Multi");
const card = await probeCard([client]);

testCases(card, client);
testCases(card, loops);

async function keepingTheServer() {
  const fork = await forkAndSelect(card, client.aid);
  await client.run(fork, "keep the server's object");
  return fork;
}

test("a shareable object can be kept across a reset, which clears the server's transient array", async () => {
  const fork = await keepingTheServer();
  const bumpBoth = async () => [
    await client.run(fork, "call the kept object", 0),
    await client.run(fork, "call the kept object", 1),
  ];
  expect(await bumpBoth()).toEqual(["5", "0"]);
  fork.reset();
  await client.select(fork);
  expect(await bumpBoth()).toEqual(["6", "0"]);
});

test("a server that is not multiselectable is closed while it is active on another channel", async () => {
  const fork = await keepingTheServer();
  expect(await server.select(fork, "01")).toBe("9000");
  expect(await client.run(fork, "is the server active")).toBe("true");
  expect(await client.run(fork, "keep the server's object")).toBe("SecurityException");
  expect(await client.run(fork, "call the kept object")).toBe("SecurityException");
  expect(await apdu(fork, "00708001")).toBe("9000");
  expect(await client.run(fork, "is the server active")).toBe("false");
  expect(await client.run(fork, "call the kept object")).toBe("5");
});

test("while another applet of its package is active, a server gives an object that cannot be called", async () => {
  const fork = await keepingTheServer();
  expect(await install(fork, server, `${server.aid}02`)).toBe("9000");
  await client.select(fork);
  expect(await apdu(fork, selectCommand(`${server.aid}02`, "01"))).toBe("9000");
  expect(await client.run(fork, "is the server active")).toBe("false");
  expect(await client.run(fork, "keep the server's object")).toBe("");
  expect(await client.run(fork, "call the kept object")).toBe("SecurityException");
});

test("a multiselectable server is open while it is active, but not its CLEAR_ON_DESELECT array", async () => {
  const fork = await probeCard([client, multi]);
  await multi.select(fork, "01");
  await client.select(fork);
  expect(await client.run(fork, "keep the multiselectable server's object")).toBe("");
  expect(await client.run(fork, "call the kept object")).toBe("5");
  expect(await client.run(fork, "call the kept object", 2)).toBe("SecurityException");
});

test("a card file keeps each object's owner", async () => {
  const path = join(temporaryFolder(), "firewall.card");
  createCardFile(path, { empty: true });
  const first = openCardFile(path);
  for (const name of withImports(client.package)) await installCap(first, capOf(name));
  await client.select(first);
  await client.run(first, "keep the server's object");
  await first.close();
  const again = openCardFile(path);
  await client.select(again);
  expect(await client.run(again, "call the kept object")).toBe("5");
  for (const { rule, expected } of client.cases.filter((row) => row.rule.includes("sibling"))) {
    expect(await client.run(again, rule)).toBe(expected);
  }
  expect(await client.run(again, client.cases[0].rule)).toBe("SecurityException");
  await again.close();
});

test("a refusal that the applet does not catch names both owners", async () => {
  const fork = await forkAndSelect(card, client.aid);
  // It takes the server's AID from the command, and uses its shareable object as an array.
  const intruder = `aload_0; sconst_5; aload_0; sconst_4; baload; invokestatic lookupAID;
    sconst_0; invokestatic getShareable; arraylength; sreturn`;
  await apdu(fork, "00A4040000");
  await installCap(fork, assembledCap(intruder));
  await apdu(fork, selectCommand(ASSEMBLED_AID));
  expect(await apdu(fork, `80000000${selectCommand(server.aid).slice(8)}`)).toBe("6F00");
  expect(fork.faults.at(-1).message).toContain(
    `SecurityException: the firewall keeps an object of applet ${server.aid} from applet ${ASSEMBLED_AID}`,
  );
});
