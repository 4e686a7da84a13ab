#include "js.h"

#include <mutex>
#include <shared_mutex>

namespace vic::js {
namespace {

Napi::Error errorFrom(Napi::Env env, const std::exception_ptr& thrown) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Napi::Error& error) {
    return error;
  } catch (const Failure& failure) {
    Napi::Error error = Napi::Error::New(env, failure.what());
    error.Set("errno", Napi::Number::New(env, failure.status));
    return error;
  } catch (const std::exception& exception) {
    return Napi::Error::New(env, exception.what());
  }
}

struct Outcome {
  Napi::Promise::Deferred deferred;
  Result result;

  void obtain(const std::function<Result()>& work) {
    try {
      result = work();
    } catch (...) {
      result = [thrown = std::current_exception()](Napi::Env) -> Napi::Value {
        std::rethrow_exception(thrown);
      };
    }
  }

  void settle(Napi::Env env) const {
    try {
      deferred.Resolve(result(env));
    } catch (...) {
      deferred.Reject(errorFrom(env, std::current_exception()).Value());
    }
  }
};

// Carries outcomes back to the JavaScript thread, and keeps the process alive while any is due.
class Mailbox {
 public:
  explicit Mailbox(Napi::Env env) : bell_(Bell::New(env, "vic media", 0, 1, this)) {
    bell_.Unref(env);
    env.AddCleanupHook([this] {
      const std::unique_lock lock(mutex_);
      open_ = false;
    });
  }

  void expect(Napi::Env env) {
    if (due_++ == 0) bell_.Ref(env);
  }

  void deliver(std::unique_ptr<Outcome> outcome) {
    const std::shared_lock lock(mutex_);
    if (open_) bell_.NonBlockingCall(outcome.release());
  }

 private:
  static void receive(Napi::Env env, Napi::Function, Mailbox* mailbox, Outcome* delivered) {
    const std::unique_ptr<Outcome> outcome(delivered);
    if (env == nullptr) return;
    if (--mailbox->due_ == 0) mailbox->bell_.Unref(env);
    outcome->settle(env);
  }

  using Bell = Napi::TypedThreadSafeFunction<Mailbox, Outcome, receive>;
  Bell bell_;
  std::shared_mutex mutex_;
  bool open_ = true;
  int due_ = 0;
};

// Never freed: a thread may finish after JavaScript has ended.
thread_local Mailbox* mailbox;

}  // namespace

void startPromises(Napi::Env env) { mailbox = new Mailbox(env); }

Napi::Value promise(Napi::Env env, Threads& threads, std::function<Result()> work) {
  const auto deferred = Napi::Promise::Deferred::New(env);
  mailbox->expect(env);
  threads.post([deferred, work = std::move(work), mailbox = mailbox] {
    auto outcome = std::make_unique<Outcome>(Outcome{deferred, {}});
    outcome->obtain(work);
    mailbox->deliver(std::move(outcome));
  });
  return deferred.Promise();
}

Napi::Value promiseNow(Napi::Env env, const std::function<Result()>& work) {
  Outcome outcome{Napi::Promise::Deferred::New(env), {}};
  outcome.obtain(work);
  outcome.settle(env);
  return outcome.deferred.Promise();
}

Napi::Value guarded(Napi::Env env, const std::function<Napi::Value()>& work) {
  try {
    return work();
  } catch (...) {
    throw errorFrom(env, std::current_exception());
  }
}

std::span<uint8_t> bytesFrom(Napi::Value value) {
  auto array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.ElementLength()};
}

Options optionsFrom(Napi::Value value) {
  const auto object = value.As<Napi::Object>();
  const Napi::Array names = object.GetPropertyNames();
  Options options;
  for (uint32_t index = 0; index < names.Length(); index++) {
    const Napi::Value name = names.Get(index);
    if (const Napi::Value option = object.Get(name); !option.IsUndefined()) {
      options[textFrom(name)] = option.ToString();
    }
  }
  return options;
}

SizeLimit limitFrom(Napi::Value value) {
  const auto limit = value.As<Napi::Object>();
  return {intFrom(limit.Get("side")), intFrom(limit.Get("pixels"))};
}

Rectangle rectangleFrom(Napi::Value value) {
  const auto rectangle = value.As<Napi::Object>();
  return {intFrom(rectangle.Get("x")), intFrom(rectangle.Get("y")), intFrom(rectangle.Get("width")),
          intFrom(rectangle.Get("height"))};
}

}  // namespace vic::js
