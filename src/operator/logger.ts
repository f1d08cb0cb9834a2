import winston, { type Logger } from 'winston';

/** One JSON object a line, on standard output. */
export function createLogger(level: string): Logger {
  const { combine, timestamp, json } = winston.format;
  return winston.createLogger({
    level,
    format: combine(timestamp(), json({ deterministic: false })),
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- winston types it as an interface
    transports: [new winston.transports.Console()],
  });
}
