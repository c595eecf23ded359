// The example registers its own test.
import "../../examples/pms5003.ts";
