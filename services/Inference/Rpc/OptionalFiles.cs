using Parley.Contracts.Chat;
using Parley.Contracts.Inference;
using Parley.Inference.Providers;
using Parley.ServiceDefaults.Errors;

namespace Parley.Inference.Rpc;

/// <summary>
/// Keeps an image that a model cannot take from failing every later turn of its conversation. Nothing but a refusal
/// shows that an unknown model is blind, or that a provider finds one image too large.
/// </summary>
internal static class OptionalFiles
{
    private const string Note = "[An image was attached here, which you cannot be shown. Say so if it is asked about.]";

    /// <summary>
    /// Takes files out of a request that has failed: those before the latest message with files, or else that
    /// message's own. False when another try would be no different.
    /// </summary>
    public static bool TryDrop(ChatRequest request, ProblemException failure)
    {
        var holders = request.Messages.Where(message => message.Files.Count > 0).ToList();
        var dropped = holders.SkipLast(holders.Count > 1 ? 1 : 0).Where(IsOptional).ToList();
        if (dropped is [] || !failure.MayBlameFiles())
        {
            return false;
        }

        foreach (var message in dropped)
        {
            message.Files.Clear();
            message.Text = $"{message.Text}\n\n{Note}".TrimStart();
        }

        return true;
    }

    private static bool IsOptional(Message message) => message.Files.All(file => file.IsOptional);
}
