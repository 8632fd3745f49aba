const seen: string[] = []
const note = (_value: unknown, { kind, name }: DecoratorContext): void =>
  void seen.push(`${kind} ${String(name)}`)

@note
class Counter {
  @note accessor count = 2
  @note add(): void {}
}

namespace Limits {
  export const low = 1
}
namespace Limits {
  export const high = low + new Counter().count
}

export const standard = { seen, high: Limits.high }
