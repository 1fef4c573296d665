import { APDU_SCRIPTS, play, scripted } from "../support/apdu-scripts.ts";
import { forkAndSelect } from "../support/java.ts";
import { probeCard } from "../support/probes.ts";

const cards = {
  t0: await probeCard([scripted], { protocol: "t0" }),
  t1: await probeCard([scripted]),
};

test.each(APDU_SCRIPTS.map((row) => [row.name, row]))(
  "%s",
  async (_, { protocol, applet, command, script, expected }) => {
    const fork = await forkAndSelect(cards[protocol], applet.aid);
    expect(await play(fork, command, script)).toEqual(expected);
  },
);
