export type { Endpoint } from "./endpoint.ts";
export type { PortListener } from "./listener.ts";
export { connectPipe, listenPipe } from "./pipe.ts";
export type { SocketOptions } from "./_socket_transport.ts";
export { connectTcp, listenTcp, type TcpOptions } from "./tcp.ts";
export { openUdp, type UdpOptions } from "./udp.ts";
export { UdpPort } from "./udp_port.ts";
