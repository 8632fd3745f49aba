import { X509Certificate } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { rename } from '../base/disk-changes.ts'

const DAY = 24 * 60 * 60 * 1000
const LIFETIME = 365 * DAY

/** The number in the name changes with what the certificate covers. */
export function certificateFileIn(cacheDir: string): string {
  return `${cacheDir}/self-signed-1.pem`
}

/**
 * A private key and its certificate for the loopback names, in one PEM text. It is cached, so that
 * a browser's exception for it lasts, and replaced when it is damaged or within a day of expiring.
 */
export async function selfSignedCertificate(cacheDir: string): Promise<string> {
  const file = certificateFileIn(cacheDir)
  const cached = await readUsable(file)
  if (cached) return cached
  const pem = await generateCertificate()
  try {
    const draft = `${file}.${process.pid}.pem`
    fs.mkdirSync(path.dirname(file), { recursive: true })
    fs.writeFileSync(draft, pem, { mode: 0o600 })
    rename(draft, file)
  } catch {
    // A read-only cache costs only a new certificate at the next start.
  }
  return pem
}

async function readUsable(file: string): Promise<string | undefined> {
  const { createSecureContext } = await import('node:tls')
  try {
    const pem = fs.readFileSync(file, 'utf8')
    createSecureContext({ key: pem, cert: pem })
    return Date.parse(new X509Certificate(pem).validTo) > Date.now() + DAY ? pem : undefined
  } catch {
    return undefined
  }
}

async function generateCertificate(): Promise<string> {
  const { generate } = await import('selfsigned')
  const generated = await generate([{ name: 'commonName', value: 'localhost' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY),
    notAfterDate: new Date(Date.now() + LIFETIME),
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'extKeyUsage', serverAuth: true },
      {
        name: 'subjectAltName',
        altNames: [
          { type: 2, value: 'localhost' },
          { type: 7, ip: '127.0.0.1' },
          { type: 7, ip: '::1' },
        ],
      },
    ],
  })
  return `${generated.private.trim()}\n${generated.cert.trim()}\n`
}
