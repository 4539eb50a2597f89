using Parley.ServiceDefaults.Errors;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>One user's erasure. It serves as the arguments of a statement.</summary>
public sealed record Erasure(string Id, string Tenant, string User)
{
    public string User { get; } = Named(User);

    // The rows with an empty user are the tenant's own.
    internal static string Named(string user) => user is "" ? throw Problems.Invalid("user", "is required") : user;
}

/// <summary>Erases what is stored outside the user's rows. It runs in each pass, after those are gone.</summary>
public interface IUserEraser
{
    Task EraseAsync(Erasure erasure, CancellationToken cancellation);
}

/// <summary>Tells the erased user from others. A replica is not told the id, which would have to be stored.</summary>
public delegate bool IsErased(string tenant, string? user);

/// <summary>Holds users' data in a replica's memory. Every replica is asked, once the user's work has ended.</summary>
public interface IUserCache
{
    /// <summary>What a receipt calls the entries.</summary>
    string Kind { get; }

    /// <summary>Drops the user's entries and returns their number, or stores them, so that they are erased.</summary>
    Task<int> ForgetAsync(IsErased isErased, CancellationToken cancellation);
}
