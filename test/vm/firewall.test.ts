import { probe, probeCard, testCases } from "../support/probes.ts";

const [client, loops] = [probe("firewall.Client"), probe("firewall.Loops")];
const card = await probeCard([client]);

testCases(card, client);
testCases(card, loops);
