// java.lang, and the one class of java.io.
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass, ApiPackage } from "../../link/api.ts";

export const nothing = (): void => undefined;

function throwable(token: number, name: string, superclass: string): ApiClass {
  return { token, name, extends: superclass, statics: { "0 <init>()V": nothing } };
}

export const javaLang: ApiPackage = {
  aid: "A0000000620001",
  version: [1, 0],
  classes: [
    {
      token: 0,
      name: "Object",
      statics: { "0 <init>()V": nothing },
      methods: {
        "0 equals(LObject;)Z": (_, self: HeapObject, other: HeapObject) => self === other,
      },
    },
    throwable(1, "Throwable", "Object"),
    throwable(2, "Exception", "Throwable"),
    throwable(3, "RuntimeException", "Exception"),
    throwable(4, "IndexOutOfBoundsException", "RuntimeException"),
    throwable(5, "ArrayIndexOutOfBoundsException", "IndexOutOfBoundsException"),
    throwable(6, "NegativeArraySizeException", "RuntimeException"),
    throwable(7, "NullPointerException", "RuntimeException"),
    throwable(8, "ClassCastException", "RuntimeException"),
    throwable(9, "ArithmeticException", "RuntimeException"),
    throwable(10, "SecurityException", "RuntimeException"),
    throwable(11, "ArrayStoreException", "RuntimeException"),
  ],
};

export const javaIo: ApiPackage = {
  aid: "A0000000620002",
  version: [1, 0],
  classes: [throwable(0, "IOException", "Exception")],
};
