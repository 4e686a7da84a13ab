#pragma once

#include <napi.h>

namespace vic {

void ExportSrtp(Napi::Env env, Napi::Object exports);

}  // namespace vic
