//! Claiming the box, signing in, users and tokens.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use crate::{auth, passwords};
use earbox_store::{User, Viewer};
use serde::Deserialize;
use serde_json::json;

fn need_user_name(name: &str) -> Result<&str, Failure> {
    if name.trim().eq_ignore_ascii_case(&Viewer::the_box().name) {
        return Err(Failure::new(400, "that name belongs to the box itself"));
    }
    Ok(earbox_app::need_name("the user's name", name.trim())?)
}

fn signed_in(call: &Call, user: &User) -> Reply {
    let token = call.store.create_token(user.owner, None)?;
    let response = Response::json(&json!({ "token": token, "name": user.name, "admin": user.admin }));
    Ok(auth::with_cookie(response, call.request, call.speaks_tls, &token))
}

/// Creates the first account, given the claim code on the box's display, and signs it in.
pub fn claim(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Claim {
        code: String,
        name: String,
        password: String,
    }
    let Claim { code, name, password } = call.json()?;
    let (name, hash) = (need_user_name(&name)?, call.passwords.hash_new(&password)?);
    let user = call.passwords.attempt(&call.request.peer, "", || Ok(call.store.claim(&code, name, &hash)?))?;
    let user = user.ok_or_else(|| Failure::new(403, "that is not the code on the box's display"))?;
    Ok(signed_in(call, &user)?.status(201))
}

fn check_password(call: &Call, name: &str, password: &str) -> Result<Option<User>, Failure> {
    call.passwords.attempt(&call.request.peer, name, || {
        let user = call.store.user(name).ok();
        let is_right = passwords::is_right(password, user.as_ref().and_then(|user| user.password_hash.as_deref()));
        Ok(user.filter(|_| is_right))
    })
}

/// Checks a name and password, and returns a token, both in the body and as a cookie.
pub fn sign_in(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct SignIn {
        name: String,
        password: String,
    }
    let SignIn { name, password } = call.json()?;
    let user = check_password(call, name.trim(), &password)?;
    signed_in(call, &user.ok_or_else(|| Failure::new(401, "the name or the password is wrong"))?)
}

/// Ends the request's sign-in, and clears the cookie.
pub fn sign_out(call: &Call) -> Reply {
    let token = auth::token(call.request).ok_or_else(auth::unknown)?;
    call.store.end_sign_in(token)?;
    Ok(auth::with_cookie(super::done(), call.request, call.speaks_tls, ""))
}

/// The caller's name, and whether they are an administrator.
pub fn me(call: &Call) -> Reply {
    let Viewer { name, admin, .. } = call.viewer()?;
    Ok(Response::json(&json!({ "name": name, "admin": admin })))
}

/// Lists the accounts.
pub fn users(call: &Call) -> Reply {
    Ok(Response::json(&call.store.users()?))
}

/// Creates an account.
pub fn add_user(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct NewUser {
        name: String,
        password: String,
        #[serde(default)]
        admin: bool,
    }
    let NewUser { name, password, admin } = call.json()?;
    let user = call.store.add_user(need_user_name(&name)?, &call.passwords.hash_new(&password)?, admin)?;
    Ok(Response::json(&user).status(201))
}

/// Locks an account and revokes its tokens.
pub fn lock_user(call: &Call) -> Reply {
    call.store.lock_user(&call.store.user(&call.captures[0])?)?;
    Ok(super::done())
}

/// Sets a password. Changing one's own needs the present password; an administrator sets others' without it.
pub fn set_password(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Change {
        password: String,
        current_password: Option<String>,
    }
    let (Change { password, current_password }, viewer, name) = (call.json()?, call.viewer()?, &call.captures[0]);
    let is_own = name.eq_ignore_ascii_case(&viewer.name);
    let user = if is_own {
        let user = check_password(call, name, &current_password.unwrap_or_default())?;
        user.ok_or_else(|| Failure::new(403, "the present password is wrong"))?
    } else if viewer.admin {
        call.store.user(name)?
    } else {
        return Err(Failure::new(403, "only an administrator may do this"));
    };
    call.store.set_password(user.owner, &call.passwords.hash_new(&password)?)?;
    if is_own { signed_in(call, &user) } else { Ok(super::done()) }
}

/// Lists the API tokens.
pub fn tokens(call: &Call) -> Reply {
    Ok(Response::json(&call.store.tokens(call.viewer()?)?))
}

/// Creates an API token with a label, and returns its id and its secret.
pub fn add_token(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct NewToken {
        label: String,
    }
    let NewToken { label } = call.json()?;
    let token = call.store.create_token(call.viewer()?.owner, Some(earbox_app::need_name("the label", &label)?))?;
    Ok(Response::json(&json!({ "id": call.store.token_id(&token)?, "token": token })).status(201))
}

/// Revokes an API token, by its id.
pub fn revoke_token(call: &Call) -> Reply {
    call.store.revoke_token(call.viewer()?, &call.captures[0])?;
    Ok(super::done())
}
