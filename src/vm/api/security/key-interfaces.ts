// The interfaces of keys. Those of DSA, DH and SEED, and all from 3.1, have no class behind them.
import type { ApiClass, Members } from "../../link/api.ts";

/** An interface repeats what it inherits, and its tokens count up from 0. */
function declare(token: number, name: string, parents: string[], methods: string[]): ApiClass {
  const members: Members = {};
  methods.forEach((method, index) => (members[`${index} ${method}`] = "abstract"));
  return { token, name, isInterface: true, implements: parents, methods: members };
}

const get = (names: string): string[] => names.split(" ").map((name) => `get${name}([BS)S`);
const set = (names: string): string[] => names.split(" ").map((name) => `set${name}([BSS)V`);
const getAndSet = (names: string): string[] => [...get(names), ...set(names)];
const setAndGet = (names: string): string[] => [...set(names), ...get(names)];

const KEY = ["clearKey()V", "getSize()S", "getType()B", "isInitialized()Z"];
const SECRET = [...KEY, "setKey([BS)V", "getKey([BS)B"];
const RSA = [...KEY, ...getAndSet("Exponent Modulus")];
const DSA = getAndSet("G P Q");
const DH = setAndGet("P Q G");
const EC = [
  ...[...set("FieldFP"), "setFieldF2M(S)V", "setFieldF2M(SSS)V", ...set("A B G R"), "setK(S)V"],
  ...[...get("Field A B G R"), "getK()S"],
];
const COPY = "copyDomainParametersFrom(LECKey;)V";
const XEC = ["getParams()LNamedParameterSpec;", "getEncodingLength()S", ...getAndSet("Encoded")];

export const keyInterfaces: ApiClass[] = [
  declare(0, "Key", [], KEY),
  declare(1, "DSAKey", [], DSA),
  declare(2, "PrivateKey", ["Key"], KEY),
  declare(3, "PublicKey", ["Key"], KEY),
  declare(4, "SecretKey", ["Key"], KEY),
  declare(5, "DSAPrivateKey", ["PrivateKey", "DSAKey"], [...KEY, ...DSA, ...getAndSet("X")]),
  declare(6, "DSAPublicKey", ["PublicKey", "DSAKey"], [...KEY, ...DSA, ...getAndSet("Y")]),
  declare(7, "RSAPrivateCrtKey", ["PrivateKey"], [...KEY, ...getAndSet("DP1 DQ1 P PQ Q")]),
  declare(8, "RSAPrivateKey", ["PrivateKey"], RSA),
  declare(9, "RSAPublicKey", ["PublicKey"], RSA),
  declare(10, "DESKey", ["SecretKey"], [...KEY, "getKey([BS)B", "setKey([BS)V"]),
  declare(17, "ECKey", [], [...EC, COPY]),
  declare(18, "ECPrivateKey", ["PrivateKey", "ECKey"], [...KEY, ...EC, ...setAndGet("S"), COPY]),
  declare(19, "ECPublicKey", ["PublicKey", "ECKey"], [...KEY, ...EC, ...setAndGet("W"), COPY]),
  declare(20, "AESKey", ["SecretKey"], SECRET),
  declare(23, "HMACKey", ["SecretKey"], [...KEY, "setKey([BSS)V", "getKey([BS)B"]),
  declare(24, "KoreanSEEDKey", ["SecretKey"], SECRET),
  declare(27, "DHKey", [], DH),
  declare(28, "DHPrivateKey", ["PrivateKey", "DHKey"], [...KEY, ...DH, ...setAndGet("X")]),
  declare(29, "DHPublicKey", ["PublicKey", "DHKey"], [...KEY, ...DH, ...setAndGet("Y")]),
  declare(34, "AlgorithmParameterSpec", [], []),
  declare(35, "GenericSecretKey", ["SecretKey"], [...KEY, ...setAndGet("Key")]),
  declare(36, "PrimalityTestParamSpec", ["AlgorithmParameterSpec"], ["getType()S", "getRounds()S"]),
  declare(37, "SM4Key", ["SecretKey"], SECRET),
  declare(38, "XECKey", [], XEC),
  declare(39, "XECPrivateKey", ["XECKey", "PrivateKey"], [...XEC, ...KEY]),
  declare(40, "XECPublicKey", ["XECKey", "PublicKey"], [...XEC, ...KEY]),
  declare(
    42,
    "SM2KeyAgreementParameterSpec",
    ["AlgorithmParameterSpec"],
    [
      "getInitiatorID()[B",
      "getResponderID()[B",
      "isInitiator()Z",
      "getLength()S",
      "getEphemeralPrivateKey()LXECPrivateKey;",
      "getEphemeralPublicKey()[B",
      "getConfirmationValue()[B",
    ],
  ),
];
