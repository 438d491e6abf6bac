/** An IPv6 address goes in brackets, which part its colons from the port's. */
export function hostAndPort(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
