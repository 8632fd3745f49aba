interface Word {
  text: string
}

export function serverWord(): string {
  const word: Word = { text: 'from the server' }
  return word.text
}
