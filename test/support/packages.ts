/** The files of a package, for `createProject`. `folder` is where it is installed. */
export function packageFiles(name, files, manifest = {}, folder = `node_modules/${name}`) {
  const all = { 'package.json': { name, version: '1.0.0', ...manifest }, ...files }
  return Object.fromEntries(
    Object.entries(all).map(([file, content]) => [`${folder}/${file}`, content]),
  )
}
