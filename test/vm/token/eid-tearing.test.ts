// The keyset applet's flows are in keyset-keys.test.ts and test/services/network/resumption.test.ts.
// test/interop/vm/token-profiles.test.ts also cuts at every byte of a long erasure.
import { testEidTearing } from "../../support/eid-tearing.ts";

testEidTearing({ sparse: true });
