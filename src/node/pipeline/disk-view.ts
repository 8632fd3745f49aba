import { fileSignature } from '../base/file-signature.ts'

/**
 * Files' signatures, each read once between two calls of `lookAgain`. A walk over a large graph
 * asks about every file twice: for itself, and for its importer.
 */
export class DiskView {
  #signatures = new Map<string, string>()

  lookAgain(): void {
    if (this.#signatures.size > 0) this.#signatures = new Map()
  }

  signatureOf(file: string): string {
    return this.#signatures.get(file) ?? this.readSignature(file)
  }

  readSignature(file: string): string {
    const signature = fileSignature(file)
    this.#signatures.set(file, signature)
    return signature
  }
}
