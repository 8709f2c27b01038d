const PACKAGE_PATH = /^(?:.*[\\/])?(?:node_modules|site-packages)[\\/](.+)$/s;

/** `express/lib/router.js` for a file of a dependency, however deep it is installed. */
export function pathInPackages(file: string): string | undefined {
  return PACKAGE_PATH.exec(file)?.[1];
}

/** `express` or `@nestjs/core` for a file of a dependency. */
export function packageOf(file: string): string | undefined {
  const parts = pathInPackages(file)?.split(/[\\/]/);
  return parts?.slice(0, parts[0].startsWith('@') ? 2 : 1).join('/');
}
