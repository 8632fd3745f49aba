const seen: string[] = []

// What the reflect-metadata package would provide.
Object.assign(Reflect, {
  metadata: (key: string, type: { name: string }) => () => {
    if (key === 'design:type') seen.push(type.name)
  },
})

const field = (_target: object, key: string): void => void seen.push(`field ${key}`)
const parameter = (_target: object, key: string, index: number): void =>
  void seen.push(`${key} ${index}`)
const twice = (_target: object, _key: string, { value }: PropertyDescriptor) => ({
  value: () => value() * 2,
})
const named = (target: typeof Service) => Object.assign(target, { label: 'decorated' })

@named
class Service {
  static label?: string
  @field port?: number
  @twice answer(@parameter _question?: string): number {
    return 21
  }
}

const service = new Service()
export const legacy = {
  seen,
  fields: Object.keys(service),
  answer: service.answer(),
  label: Service.label,
}
