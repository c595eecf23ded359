export type { Endpoint } from "./endpoint.ts";
export type { PortListener } from "./listener.ts";
export { connectPipe, listenPipe } from "./pipe.ts";
export { connectRfc2217 } from "./rfc2217/connect_rfc2217.ts";
export { serveRfc2217 } from "./rfc2217/serve_rfc2217.ts";
export type { SocketOptions } from "./_socket_transport.ts";
export { connectTcp, listenTcp, type TcpOptions } from "./tcp.ts";
export { openUdp, type UdpOptions } from "./udp.ts";
export { UdpPort } from "./udp_port.ts";
