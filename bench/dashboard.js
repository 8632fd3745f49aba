// An app whose cost is its packages: three lazy routes, of which the benchmark visits the first.
import { FIRST_LABEL, LEAF_ID } from './leaf.js'

const CHILDREN = 4
const ICONS = ['Add', 'Delete', 'Edit', 'Home', 'Search', 'Settings']

/** Each component takes one of these in turn: its names from `@mui/material`, and its markup. */
const WIDGETS = [
  ['Button', '<Button size="small" onClick={() => setCount(count + 1)}>{count}</Button>'],
  ['Chip', '<Chip label={text} />'],
  ['Card, CardContent', '<Card><CardContent>{text}</CardContent></Card>'],
  ['Typography', '<Typography variant="body2">{text}</Typography>'],
  ['Avatar, Badge', '<Badge badgeContent={count}><Avatar>{depth}</Avatar></Badge>'],
  ['Alert', '<Alert severity="info">{text}</Alert>'],
  ['Divider, Stack', '<Stack>{text}<Divider /></Stack>'],
  ['Link, Paper', '<Paper><Link href="#">{text}</Link></Paper>'],
  ['List, ListItem', '<List dense><ListItem>{text}</ListItem></List>'],
  ['Box, LinearProgress', '<Box><LinearProgress variant="determinate" value={count} /></Box>'],
]
/** And one of these: an import, and an expression that gives `text`. */
const TEXTS = [
  ["import { addDays, format } from 'date-fns'", "format(addDays(0, count), 'yyyy-MM-dd')"],
  ["import { z } from 'zod'", 'String(z.number().parse(count))'],
  ["import { clamp, startCase } from 'lodash-es'", 'startCase(`item ${clamp(count, 0, 9)}`)'],
]

function component(index, count) {
  const children = Array.from({ length: CHILDREN }, (_, n) => index * CHILDREN + n + 1)
    .filter((child) => child < count)
    .map((child) => `C${child}`)
  const [names, markup] = WIDGETS[index % WIDGETS.length]
  const [helpers, text] = TEXTS[index % TEXTS.length]
  const icon = index % 7 === 0 && ICONS[(index / 7) % ICONS.length]
  const imports = [
    "import { useState } from 'react'",
    `import { ${names} } from '@mui/material'`,
    icon && `import ${icon}Icon from '@mui/icons-material/${icon}'`,
    helpers,
    ...children.map((child) => `import ${child} from './${child}'`),
  ]
  const elements = [
    index === count - 1 ? `<b id="${LEAF_ID}">${FIRST_LABEL}</b>` : `<b>component ${index}</b>`,
    icon && `<${icon}Icon />`,
    markup,
    ...children.map((child) => `<${child} depth={depth + 1} />`),
  ]
  return `${imports.filter(Boolean).join('\n')}

export default function C${index}({ depth }: { depth: number }) {
  const [count, setCount] = useState<number>(depth)
  const text = ${text}
  return (
    <div title={text}>
      ${elements.filter(Boolean).join('\n      ')}
    </div>
  )
}
`
}

const FRAME = {
  'src/main.tsx': `import { createRoot } from 'react-dom/client'
import { createBrowserRouter, RouterProvider } from 'react-router'

const router = createBrowserRouter([
  { path: '/', lazy: () => import('./routes/Overview') },
  { path: '/charts', lazy: () => import('./routes/Charts') },
  { path: '/tables', lazy: () => import('./routes/Tables') },
])
createRoot(document.getElementById('root')!).render(<RouterProvider router={router} />)
`,
  'src/routes/Overview.tsx': `import C0 from '../components/C0'

export function Component() {
  return <C0 depth={0} />
}
`,
  'src/routes/Charts.tsx': `import * as echarts from 'echarts'
import { Line, LineChart, Tooltip, XAxis, YAxis } from 'recharts'

export function Component() {
  return (
    <>
      <div style={{ height: 200 }} ref={(element) => void (element && echarts.init(element))} />
      <LineChart width={400} height={200} data={[{ y: 1 }, { y: 3 }]}>
        <XAxis />
        <YAxis />
        <Tooltip />
        <Line dataKey="y" />
      </LineChart>
    </>
  )
}
`,
  'src/routes/Tables.tsx': `import { Button, DatePicker, Form, Input, Select, Table } from 'antd'

export function Component() {
  return (
    <Form>
      <Input />
      <Select options={[{ value: 'one' }]} />
      <DatePicker />
      <Button>Search</Button>
      <Table columns={[{ title: 'Name', dataIndex: 'key' }]} dataSource={[{ key: 'row' }]} />
    </Form>
  )
}
`,
}

export function dashboardFiles(count) {
  const files = { ...FRAME }
  for (let index = 0; index < count; index++)
    files[`src/components/C${index}.tsx`] = component(index, count)
  return files
}
