/** What the command uses of this folder, beyond the entry `./device`. */
export { Definition, modbusMode } from "./_definition.ts";
export type { LinkEvent } from "./_link.ts";
export { Mistake, type Path, showPath } from "./_mistake.ts";
export { observe } from "./_observe.ts";
export { pollSite, type SiteTarget } from "./_site.ts";
export { watchDevice, type WatchOptions } from "./_watch_device.ts";
