import { loadChanged } from "../../../support/gp-probe.ts";
import { javaCard } from "../../../support/java.ts";

/** As the Import component has it: the minor version first. */
const imported = (minor) => `0${minor}0106A00000015100`;

test("a package may import any version of org.globalplatform up to 1.7", async () => {
  const card = await javaCard([]);
  for (const minor of [0, 1, 2, 3, 4, 5, 6])
    await loadChanged(card.fork(), imported(7), imported(minor));
  await expect(loadChanged(card, imported(7), imported(8))).rejects.toMatchObject({ sw: 0x6a80 });
  expect(card.faults.map(({ message }) => message)).toEqual([
    expect.stringContaining("org.globalplatform 1.8, and the card has 1.7"),
  ]);
});

test("the card names an imported package that it leaves out", async () => {
  const card = await javaCard([]);
  await expect(loadChanged(card, "A0000000620101", "A0000000620202")).rejects.toMatchObject({
    sw: 0x6a80,
  });
  expect(card.faults[0].message).toMatch(/javacardx.biometry .*not on the card/);
});
