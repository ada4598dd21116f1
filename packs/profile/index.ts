import type { Pack } from '../platform';
import { profileTool } from './tool';

export const pack: Pack = () => async () => ({ tools: [profileTool] });
