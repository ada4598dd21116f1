// The layout's libraries are ES modules. A test imports this first, so that Jest gets them from Node.
import { nativeRequire } from '../../support/native-require';

for (const name of ['fontkit', 'linebreak']) jest.doMock(name, () => nativeRequire(name));
