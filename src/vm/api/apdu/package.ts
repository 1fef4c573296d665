// javacardx.apdu.
import type { ApiPackage } from "../../link/api.ts";

export const javacardxApdu: ApiPackage = {
  aid: "A0000000620209",
  version: [1, 0],
  classes: [{ token: 0, name: "ExtendedLength", isInterface: true }],
};
