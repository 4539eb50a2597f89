using System.Text;
using Parley.Contracts.Inference;
using Parley.Inference.Media;
using Parley.Inference.Providers;
using Parley.Inference.Routing;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Audio;

/// <summary>
/// Transcribes for Parley's own services. Without a route for it, the providers of the <c>default</c> route do, so a
/// recording goes nowhere that the tenant's chats do not.
/// </summary>
internal sealed class Transcriber(Catalog catalog, RouteStore routes, MediaCalls calls)
{
    public const string Operation = "transcription";

    private const string Route = "transcription";

    private const string Fix =
        $"Set the route \"{Route}\" to a model that turns speech into text, such as openai/whisper-1, with "
        + $"PUT /v1/routes/{Route}. Then upload the recording again.";

    private static readonly Dictionary<string, string> UsualModels = new()
    {
        [Vendors.OpenAI] = "gpt-4o-mini-transcribe",
        [Vendors.OpenAICompatible] = "whisper-1",
        [Vendors.XAI] = "stt",
        ["groq"] = "whisper-large-v3-turbo",
        ["mistral"] = "voxtral-mini-latest",
    };

    public async Task<TranscribeReply> TranscribeAsync(HttpContext http, Upload audio)
    {
        var (caller, cancellation) = (http.GetCaller(), http.RequestAborted);
        if (await routes.FindAsync(caller, Route, cancellation) is not null)
        {
            return await CallAsync(http, await catalog.ResolveAsync(caller, Route, cancellation), audio);
        }

        var chatting = await catalog.ResolveAsync(caller, ModelRoute.Default, cancellation);
        try
        {
            return chatting.Select(Listener).OfType<Target>().DistinctBy(target => target.Name).ToList() is [_, ..] all
                ? await CallAsync(http, all, audio)
                : throw ProviderProblems.CannotTranscribe(Fix);
        }
        catch (ProblemException refused) when (refused.IsRefusal())
        {
            // The model was a guess, which this provider does not have or does not allow.
            throw ProviderProblems.CannotTranscribe($"{Fix} {refused.Message}");
        }
    }

    // Gemini's chat models listen themselves.
    private static Target? Listener(Target chat) =>
        chat.Provider.Kind is "gemini" ? chat
        : UsualModels.TryGetValue(chat.Provider.Kind, out var model)
            ? new(chat.Provider, model) { Definition = chat.Definition }
            : null;

    private async Task<TranscribeReply> CallAsync(HttpContext http, IReadOnlyList<Target> targets, Upload audio)
    {
        var job = new TranscriptionJob(new(Route, ResponseFormat: TranscriptionRequest.Text), audio);
        try
        {
            var (reply, _) = await calls.CallAsync(http, targets, Operation, job.WorstCase(), job.Accept);
            return new() { Model = reply.Model, Text = Encoding.UTF8.GetString(reply.Whole).Trim() };
        }
        catch (ProblemException lacking) when (lacking.IsIncapable())
        {
            throw ProviderProblems.CannotTranscribe($"{Fix} {lacking.Message}");
        }
    }
}
