import { S3Client, S3ServiceException } from '@aws-sdk/client-s3';
import type { Settings } from '../../infra/settings';

/** The SDK's 50 would make the next call wait, and it counts that wait towards the connection's timeout. */
const UNPOOLED = { maxSockets: Infinity };

export function s3Status(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}

export function s3Client(settings: Settings, endpoint: string | undefined): S3Client {
  // It warns of later releases that drop Node 20, and package.json pins one that does not.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = settings;
  const { AWS_SESSION_TOKEN: sessionToken, AWS_CREDENTIAL_EXPIRATION: expiration } = settings;
  return new S3Client({
    endpoint,
    // Without these two, the SDK follows AWS's own chains: profile, web identity, instance role.
    region: settings.AWS_REGION ?? (endpoint && 'us-east-1'),
    credentials:
      accessKeyId && secretAccessKey
        ? { accessKeyId, secretAccessKey, sessionToken, expiration: sessionToken ? expiration : undefined }
        : undefined,
    forcePathStyle: settings.S3_FORCE_PATH_STYLE ?? endpoint !== undefined,
    // By default the checksum of an empty body is signed into a presigned PUT, and every real upload fails.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 3000, socketTimeout: 30_000, httpAgent: UNPOOLED, httpsAgent: UNPOOLED },
  });
}
